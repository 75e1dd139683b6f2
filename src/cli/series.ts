// The commands on a series of measures, read from one long table.
import { describe, invalid } from "../errors.js";
import * as toland from "../index.js";
import {
  areUnevenAsNumbers,
  isDate,
  monthOf,
  parseCompactDate,
  parseDate,
  toDays,
} from "../io/cells/dates.js";
import { extensionOf } from "../io/write.js";
import { percentileName } from "../numeric/statistics.js";
import { sum } from "../numeric/vectors.js";
import { optionsFor, start } from "./commands.js";
import { type Flags, names, toNumber } from "./flags.js";
import type { Input, Inputs } from "./inputs.js";
import { printText, say } from "./messages.js";
import { convergenceOf, noteConvergence, printJson, writeResults } from "./outputs.js";
import { figure, intervalName, printable, signedFigure, textTable } from "./tables.js";
import { withProgress } from "./terminal.js";

type QueryFlags = Flags & { at: string[] };

type RegressionFlags = Flags & {
  sampleWeights?: number[] | "counts";
  effects?: true;
  level?: number;
};

const MONTHS = 12;

async function readSeries(path: string, flags: Flags): Promise<Inputs> {
  if (!flags.by && !flags.wide)
    throw invalid(
      "say which column tells the measures apart with --by, or that each has its own with --wide",
    );
  const inputs = await start([path], flags);
  const text = inputs.kinds.indexOf("text");
  if (text < 0) return inputs;
  throw invalid(
    `--by ${inputs.by[text]} must hold numbers or dates, got ${describe(inputs.labels[0])}`,
  );
}

/** Months such as 202401 to 202411 serve as numbers, until a query such as 202501 leaves their year. */
function withCompactDates(inputs: Inputs, typed: string[][], flags: Flags): Inputs {
  const areDates = inputs.kinds.map((kind, k) => {
    const texts = [
      ...inputs.covariates.map((row) => String(row[k])),
      ...typed.map((parts) => parts[k]),
    ];
    return kind === "number" && flags.compactDates === undefined && areUnevenAsNumbers(texts);
  });
  if (areDates.includes(true) && !flags.quiet)
    say(
      "--by and --at were read as dates, with a year and a month; if they are numbers, set --no-compact-dates",
    );
  return {
    ...inputs,
    kinds: inputs.kinds.map((kind, k) => (areDates[k] ? "date" : kind)),
    covariates: inputs.covariates.map((row) =>
      row.map((value, k) => (areDates[k] ? parseCompactDate(String(value)) : value)),
    ),
  };
}

/** A month's name means its nearest turn to the known ones; or with `isAhead`, its next. */
export function queryValue(
  text: string,
  kind: string,
  known: number[],
  { dateOrder }: Flags,
  isAhead: boolean,
  flag = "--at",
): number {
  if (kind === "date" && isDate(text))
    return dateOrder ? parseDate(text, dateOrder === "dmy") : toDays(text);
  const value = kind === "number" ? toNumber(text) : parseCompactDate(text);
  if (Number.isFinite(value)) return value;
  const [month, first, last] = [monthOf(text), known[0], known[known.length - 1]];
  if (kind === "number" && month > 0 && first >= 1 && last < 2 * MONTHS) {
    const years = isAhead
      ? Math.ceil((last + 1 - month) / MONTHS)
      : Math.round(((first + last) / 2 - month) / MONTHS);
    return month + MONTHS * years;
  }
  throw invalid(`${flag} must hold a ${kind}, like the --by column, got ${describe(text)}`);
}

/** The series, the values of --at, and the function that writes a result for each. */
async function readQueries(path: string, flags: QueryFlags, isAhead = false) {
  const read = await readSeries(path, flags);
  const count = read.kinds.length;
  // With one covariate, commas separate queries; with several, the parts of one query.
  const typed = count === 1 ? flags.at.flatMap(names).map((text) => [text]) : flags.at.map(names);
  const odd = typed.find((parts) => parts.length !== count);
  if (odd) throw invalid(`--at needs ${count} values, one for each --by column, got ${odd.length}`);
  const inputs = withCompactDates(read, typed, flags);
  const { kinds, covariates } = inputs;
  const known = kinds.map((_, k) => covariates.map((row) => row[k]).sort((a, b) => a - b));
  const queries = typed.map((parts) =>
    parts.map((text, k) => queryValue(text, kinds[k], known[k], flags, isAhead)),
  );
  const cells = typed.map((parts) =>
    parts.map((text) => (Number.isFinite(toNumber(text)) && !isDate(text) ? toNumber(text) : text)),
  );
  if (
    (flags.format ?? extensionOf(flags.out ?? "")) === "npy" &&
    cells.flat().some((cell) => typeof cell === "string")
  )
    throw invalid(".npy holds only numbers, and so not the dates of --at");
  const labels = typed.map((parts) => parts.join(", "));
  const write = (results: toland.MeasureResult[], beside?: object) => {
    const labelled = results.map((result, q) => ({ ...result, label: labels[q] }));
    return writeResults(inputs, labelled, flags, { names: inputs.by, cells }, beside);
  };
  return { inputs, queries, labels, write };
}

/** "counts" is each measure's number of rows, or its total mass. */
function regressionOptions(inputs: Inputs, flags: RegressionFlags): toland.Options {
  const countOf = (one: Input) =>
    "counts" in one ? sum(one.counts) : Number(Reflect.get(one, "observations") ?? 1);
  const given = flags.sampleWeights;
  return {
    ...optionsFor(inputs, flags),
    sampleWeights: given === "counts" ? inputs.measures.map(countOf) : given,
  };
}

function describeModel(
  { rSquared, pValue, covariates }: toland.RegressionModel,
  { by, unit }: Inputs,
) {
  const inFileUnits = ({
    probability,
    value,
    lower,
    upper,
  }: toland.Effect & Record<"lower" | "upper", number>) => ({
    probability,
    value: unit * value,
    lower: unit * lower,
    upper: unit * upper,
  });
  return {
    rSquared,
    pValue,
    covariates: covariates.map((one, k) => ({
      name: by[k],
      ...one,
      effects: one.effects?.map(inFileUnits),
    })),
  };
}

function modelAsText(
  { rSquared, pValue, covariates }: ReturnType<typeof describeModel>,
  level = 0.05,
): string {
  const parts = covariates.flatMap(({ name, pValue: own, effects = [] }) => {
    const rows = effects.map(({ probability, value, lower, upper }) => [
      percentileName(probability),
      signedFigure(value),
      `${signedFigure(lower)} to ${signedFigure(upper)}`,
    ]);
    const table =
      rows.length > 0
        ? [textTable([["", "for each unit", `joint ${intervalName(level)}`], ...rows])]
        : [];
    return own === undefined ? [] : [`covariate ${describe(name)}: p = ${figure(own)}`, ...table];
  });
  return [`rSquared ${figure(rSquared)}, p = ${figure(pValue)}`, ...parts].join("\n");
}

export async function regress(
  path: string,
  flags: RegressionFlags & Partial<QueryFlags>,
): Promise<void> {
  const { at, effects, level, probabilities } = flags;
  if (!at && !effects)
    throw invalid("regress needs --at to predict, or --effects to test the covariates");
  if (!effects && (level ?? probabilities) !== undefined)
    throw invalid("--level and --probabilities need --effects");
  if (!at && flags.starts !== undefined) throw invalid("--starts needs --at");
  if (!at && (flags.out ?? flags.plot ?? flags.format ?? flags.massColumn) !== undefined)
    throw invalid("without --at there is no measure to write or to draw");
  const { inputs, queries, write } = await readQueries(path, { ...flags, at: at ?? [] });
  const options = { ...regressionOptions(inputs, flags), probabilities: undefined };
  const fitting = { ...options, starts: undefined, level, probabilities };
  const model =
    effects &&
    describeModel(await toland.fitRegression(inputs.covariates, inputs.scaled, fitting), inputs);
  if (at) {
    const solve = (own: toland.Options) =>
      toland.regress(inputs.covariates, inputs.scaled, queries, own);
    await write(await withProgress(options, solve, { queries: queries.length }), { model });
  } else if (flags.json) printJson({ model });
  // Standard output may be holding the table.
  if (model && !flags.json)
    (!at || (flags.out && flags.out !== "-") ? printText : say)(modelAsText(model, level));
}

export async function forecast(path: string, flags: QueryFlags): Promise<void> {
  if (flags.by && flags.by.length !== 1)
    throw invalid(`--by must name one column of times, got ${flags.by.length}`);
  const { inputs, queries, labels, write } = await readQueries(path, flags, true);
  const early = queries.findIndex(([time]) => time <= inputs.covariates[0][0]);
  if (early >= 0)
    throw invalid(`--at ${labels[early]} must be after the first time, ${inputs.labels[0]}`);
  const results = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.forecast(inputs.covariates.flat(), inputs.scaled, queries.flat(), options),
    { queries: queries.length },
  );
  const inFileUnits = (value: number) =>
    Number.isFinite(value)
      ? inputs.restore({ points: Float64Array.of(value), dim: 1, masses: Float64Array.of(1) })
          .points[0]
      : value;
  for (const band of results.flatMap(({ bands = [] }) => bands)) {
    for (const key of ["value", "lower", "upper"] as const) band[key] = inFileUnits(band[key]);
  }
  await write(results);
  results.forEach(({ model, bands = [] }, q) => {
    for (const { probability, ...band } of flags.json ? [] : bands) {
      const [value, lower, upper] = [band.value, band.lower, band.upper].map((x) =>
        Number(x.toPrecision(4)),
      );
      // Standard output may be holding the table.
      (flags.out && flags.out !== "-" ? printText : say)(
        `${printable(labels[q])}: ${percentileName(probability)} is ${value}, and nine times in ten from ${lower} to ${upper}`,
      );
    }
    if (model.isDefault)
      say(`the past is too short to choose a model for ${labels[q]}, so a damped default is used`);
  });
}

export async function assess(path: string, flags: RegressionFlags): Promise<void> {
  const inputs = await readSeries(path, flags);
  const result = await withProgress(
    regressionOptions(inputs, flags),
    (options) => toland.assess(inputs.covariates, inputs.scaled, options),
    { queries: inputs.scaled.length },
  );
  const { rSquared, crossValidated, bandwidth, bandwidths, residuals, leaveOneOut } = result;
  if (flags.json) {
    const each = {
      labels: inputs.labels,
      residuals: [...residuals],
      leaveOneOut: [...leaveOneOut],
    };
    printJson({
      rSquared,
      crossValidated,
      bandwidth,
      bandwidths,
      ...each,
      ...convergenceOf(result),
    });
  } else {
    const lines = [
      `rSquared: ${rSquared}`,
      `crossValidated: ${crossValidated}`,
      ...(bandwidth === undefined ? [] : [`bandwidth: ${bandwidths?.join(",") ?? bandwidth}`]),
      ...inputs.labels.map((label, i) => `residual at ${label}: ${residuals[i]}`),
    ];
    printText(lines.map(printable).join("\n"));
  }
  noteConvergence("the assessment", result);
}
