// A regression model's `fit`: all that `predict` needs, in plain arrays. Its version is a stored format.
import { invalid, mustBe } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import { readProbabilities } from "../../measure/input/forms.js";
import { asInput, outlinePoints, readWeights } from "../../measure/input/read.js";
import { type Reader, readAll } from "../../measure/input/reader.js";
import { type Settings, readOptions, readParticleCount } from "../../options.js";
import type { Knotted } from "../../solvers/line/thinning.js";
import {
  isList,
  isRecord,
  readBoolean,
  readList,
  readNumbers,
  readRecord,
} from "../../validate/checks.js";
import type { Design } from "../shared/bandwidth.js";

export const MODEL_VERSION = 1;
/** The options that a model keeps for its predictions. */
export const KEPT_OPTIONS = [
  "epsilon",
  "debias",
  "particles",
  "bounds",
  "spread",
  "seed",
  "tolerance",
] as const;

/** A global fit on the line: the values of `coefficientCurves`. Without `slices`, they are steps, and results are points. */
export interface LineFit extends Knotted {
  slices?: number;
}

export interface Fitted {
  design: Design;
  options: Partial<Settings>;
  /** Either the one, or the other. */
  line?: LineFit;
  measures?: Distribution[];
}

/** Arrays for typed arrays, and null for an open bound, as JSON would have them. */
function plain(value: unknown): unknown {
  if (typeof value === "number") return Number.isFinite(value) ? value : null;
  if (isList(value)) return Array.from(value, plain);
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, part]) => part !== undefined);
  return Object.fromEntries(entries.map(([key, part]) => [key, plain(part)]));
}

export function store({ design, options, line, measures }: Fitted): object {
  const { points, dim } = design.covariates;
  const { particles } = options;
  return plain({
    design: { ...design, covariates: { points, dim } },
    options: {
      ...options,
      particles: typeof particles === "object" ? asInput(particles) : particles,
    },
    line,
    measures: measures?.map(asInput),
  }) as object;
}

function readDesign(input: unknown, place: string, reader: Reader): Design {
  const given = readRecord(input ?? null, place, [
    "covariates",
    "sampleWeights",
    "widths",
    "isChosen",
  ]);
  const rows = outlinePoints(given.covariates, `${place}.covariates`);
  reader.limit("measures", `${place}.covariates`, rows.count);
  const { sampleWeights, widths, isChosen = false } = given;
  return {
    covariates: rows.read(),
    sampleWeights:
      sampleWeights === undefined
        ? undefined
        : readWeights(sampleWeights, `${place}.sampleWeights`, rows.count, 0),
    widths:
      widths === undefined
        ? undefined
        : readNumbers(widths, `${place}.widths`, rows.dim, Number.MIN_VALUE),
    isChosen: readBoolean(isChosen, `${place}.isChosen`),
  };
}

function readLine(input: unknown, place: string, dim: number, reader: Reader): LineFit {
  const given = readRecord(input, place, ["probabilities", "values", "slices"]);
  const { length } = readList(given.probabilities, `${place}.probabilities`, "numbers");
  reader.size.dim = 1;
  reader.limit("points", place, (reader.size.points = length));
  const probabilities = readProbabilities(given.probabilities, `${place}.probabilities`, length);
  if (probabilities[0] !== 0 || probabilities[length - 1] !== 1)
    throw invalid(`${place}.probabilities must run from 0 to 1`);
  const lists = readList(given.values, `${place}.values`, "arrays");
  if (lists.length !== dim + 2) throw mustBe(`${place}.values`, `${dim + 2} arrays`, lists);
  return {
    probabilities,
    values: Array.from(lists, (list, b) => readNumbers(list, `${place}.values[${b}]`, length)),
    slices:
      given.slices === undefined
        ? undefined
        : readParticleCount(given.slices, `${place}.slices`, reader),
  };
}

export function readModel(reader: Reader, input: unknown): { version: number; fit: Fitted } {
  if (!isRecord(input) || !("fit" in input))
    throw mustBe("model", "a result of fitRegression", input);
  if (input.version !== MODEL_VERSION)
    throw mustBe("model.version", `${MODEL_VERSION}, which this release reads`, input.version);
  const given = readRecord(input.fit ?? null, "model.fit", [
    "design",
    "options",
    "line",
    "measures",
  ]);
  const design = readDesign(given.design, "model.fit.design", reader);
  const line =
    given.line === undefined
      ? undefined
      : readLine(given.line, "model.fit.line", design.covariates.dim, reader);
  const measures = line
    ? undefined
    : readAll(
        reader.admitSeries(design.covariates, given.measures, "model.fit.design.covariates")[1],
      );
  const rules = { takes: KEPT_OPTIONS, moves: true };
  const { settings: options } = readOptions(given.options, "a stored model", rules, reader);
  return { version: MODEL_VERSION, fit: { design, options, line, measures } };
}
