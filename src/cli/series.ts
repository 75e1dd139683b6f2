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
import { optionsFor, start } from "./commands.js";
import { type Flags, names, toNumber } from "./flags.js";
import type { Inputs } from "./inputs.js";
import { say } from "./messages.js";
import { convergenceOf, noteConvergence, printJson, writeResults } from "./outputs.js";
import { withProgress } from "./terminal.js";

type QueryFlags = Flags & { at: string[] };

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
function queryValue(
  text: string,
  kind: string,
  known: number[],
  { dateOrder }: Flags,
  isAhead: boolean,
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
  throw invalid(`--at must hold a ${kind}, like the --by column, got ${describe(text)}`);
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
  const write = (results: toland.MeasureResult[]) => {
    const labelled = results.map((result, q) => ({ ...result, label: labels[q] }));
    return writeResults(inputs, labelled, flags, { names: inputs.by, cells });
  };
  return { inputs, queries, labels, write };
}

export async function regress(path: string, flags: QueryFlags): Promise<void> {
  const { inputs, queries, write } = await readQueries(path, flags);
  const results = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.regress(inputs.covariates, inputs.scaled, queries, options),
    { queries: queries.length },
  );
  await write(results);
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
      (flags.out && flags.out !== "-" ? console.log : say)(
        `${labels[q]}: ${percentileName(probability)} is ${value}, and nine times in ten from ${lower} to ${upper}`,
      );
    }
    if (model.isDefault)
      say(`the past is too short to choose a model for ${labels[q]}, so a damped default is used`);
  });
}

export async function assess(path: string, flags: Flags): Promise<void> {
  const inputs = await readSeries(path, flags);
  const result = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.assess(inputs.covariates, inputs.scaled, options),
    { queries: inputs.scaled.length },
  );
  const { rSquared, crossValidated, bandwidth, residuals, leaveOneOut } = result;
  if (flags.json) {
    const each = {
      labels: inputs.labels,
      residuals: [...residuals],
      leaveOneOut: [...leaveOneOut],
    };
    printJson({ rSquared, crossValidated, bandwidth, ...each, ...convergenceOf(result) });
  } else {
    const lines = [
      `rSquared: ${rSquared}`,
      `crossValidated: ${crossValidated}`,
      ...(bandwidth === undefined ? [] : [`bandwidth: ${bandwidth}`]),
      ...inputs.labels.map((label, i) => `residual at ${label}: ${residuals[i]}`),
    ];
    process.stdout.write(`${lines.join("\n")}\n`);
  }
  noteConvergence("the assessment", result);
}
