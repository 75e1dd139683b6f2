import { invalid } from "../errors.js";
import { readMeasure, readSeries } from "../io/index.js";
import type { Series } from "../io/parse.js";
import { standardize } from "../io/standardize.js";
import { nameKey } from "../io/table.js";
import { type Box, clamped } from "../measure/box.js";
import type { Measure } from "../types.js";
import { type Flags, readOptionsOf } from "./flags.js";

/** The measures of a command, as read and as solved on. */
export interface Inputs extends Series<number[]> {
  /** In the units of the solve. */
  scaled: Measure[];
  restore: (measure: Measure) => Measure;
  /** From --lower and --upper, in the units of the solve. */
  bounds?: Box;
}

function sourceOf(path: string, flags: Flags) {
  const options = { ...readOptionsOf(flags), name: path === "-" ? "standard input" : path };
  return [path === "-" ? process.stdin : path, options] as const;
}

async function readFiles(paths: string[], flags: Flags): Promise<Series<number[]>> {
  if (paths.indexOf("-") !== paths.lastIndexOf("-"))
    throw invalid("only one input can be standard input");
  const read = [];
  for (const path of paths) read.push(await readMeasure(...sourceOf(path, flags)));
  const [{ columns }] = read;
  // Files that have the same columns in another order are matched by name.
  const measures = read.map(({ points, masses, dim, columns: own }, m) => {
    if (dim !== columns.length) {
      throw invalid(
        `${paths[m]} has the columns ${own.join(", ")}, but ${paths[0]} has ${columns.join(", ")}; choose with --columns`,
      );
    }
    const places = columns.map((name) => own.map(nameKey).indexOf(nameKey(name)));
    if (places.includes(-1) || new Set(places).size < dim) return { points, masses, dim };
    return {
      points: points.map((_, at) => points[at - (at % dim) + places[at % dim]]),
      masses,
      dim,
    };
  });
  return { measures, columns, labels: paths, covariates: [], kinds: [] };
}

/** One measure for each file; or, with --by, for each group of one file. */
export async function readInputs(paths: string[], flags: Flags): Promise<Inputs> {
  if (flags.by && paths.length !== 1) throw invalid(`--by reads one file, got ${paths.length}`);
  const [source, options] = sourceOf(paths[0], flags);
  const series = flags.by
    ? await readSeries(source, { ...options, by: flags.by })
    : await readFiles(paths, flags);
  const bounds = boundsOf(flags, series.columns);
  if (!flags.standardize)
    return { ...series, scaled: series.measures, restore: (measure) => measure, bounds };
  const { measures, restore, means, deviations } = standardize(series.measures);
  const scale = (side: Float64Array) =>
    side.map((bound, k) => (bound - means[k]) / (deviations[k] || 1));
  return {
    ...series,
    scaled: measures,
    // Rounding on the way back must not take a point past its bound.
    restore: (measure) => ({ ...measure, points: clamped(restore(measure).points, bounds) }),
    bounds: bounds && { lower: scale(bounds.lower), upper: scale(bounds.upper) },
  };
}

function boundsOf(flags: Flags, columns: string[]): Box | undefined {
  if (!flags.lower && !flags.upper) return undefined;
  const sideOf = (name: "lower" | "upper", open: number) => {
    const given = flags[name] ?? [open];
    if (given.length === 1) return Float64Array.from(columns, () => given[0]);
    if (given.length === columns.length) return Float64Array.from(given);
    throw invalid(
      `--${name} needs one number, or one for each of ${columns.join(", ")}; got ${given.length}`,
    );
  };
  const [lower, upper] = [sideOf("lower", -Infinity), sideOf("upper", Infinity)];
  const k = lower.findIndex((least, at) => least > upper[at]);
  if (k >= 0) throw invalid(`--lower ${lower[k]} is above --upper ${upper[k]} for ${columns[k]}`);
  return { lower, upper };
}
