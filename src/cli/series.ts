// The commands on a series of measures, read from one long table.
import { describe, invalid } from "../errors.js";
import * as toland from "../index.js";
import { isDate, parseDate, toDays } from "../io/dates.js";
import { optionsFor, start } from "./commands.js";
import { type Flags, names, toNumber } from "./flags.js";
import type { Inputs } from "./inputs.js";
import { convergenceOf, noteConvergence, printJson, writeResults } from "./outputs.js";
import { withProgress } from "./terminal.js";

type SeriesFlags = Flags & { by: string[] };

async function readSeries(path: string, flags: SeriesFlags): Promise<Inputs> {
  const inputs = await start([path], flags);
  const text = inputs.kinds.indexOf("text");
  if (text < 0) return inputs;
  throw invalid(
    `--by ${flags.by[text]} must hold numbers or dates, got ${describe(inputs.labels[0])}`,
  );
}

function queryValue(text: string, kind: string, { dateOrder }: Flags): number {
  if (kind === "date" && isDate(text))
    return dateOrder ? parseDate(text, dateOrder === "dmy") : toDays(text);
  const value = kind === "number" ? toNumber(text) : NaN;
  if (Number.isFinite(value)) return value;
  throw invalid(`--at must hold a ${kind}, like the --by column, got ${describe(text)}`);
}

/** The values of --at, and the function that writes a result for each. */
function readQueries(inputs: Inputs, flags: SeriesFlags & { at: string[] }) {
  const { kinds } = inputs;
  // With one covariate, commas separate queries; with several, the parts of one query.
  const typed =
    kinds.length === 1 ? flags.at.flatMap(names).map((text) => [text]) : flags.at.map(names);
  const queries = typed.map((parts) => {
    if (parts.length !== kinds.length) {
      throw invalid(
        `--at needs ${kinds.length} values, one for each --by column, got ${parts.length}`,
      );
    }
    return parts.map((text, k) => queryValue(text, kinds[k], flags));
  });
  const cells = typed.map((parts, q) =>
    parts.map((text, k) => (kinds[k] === "date" ? text : queries[q][k])),
  );
  const labels = typed.map((parts) => parts.join(", "));
  const write = (results: toland.MeasureResult[]) => {
    const labelled = results.map((result, q) => ({ ...result, label: labels[q] }));
    return writeResults(inputs, labelled, flags, { names: flags.by, cells });
  };
  return { queries, labels, write };
}

export async function regress(path: string, flags: SeriesFlags & { at: string[] }): Promise<void> {
  const inputs = await readSeries(path, flags);
  const { queries, write } = readQueries(inputs, flags);
  const results = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.regress(inputs.covariates, inputs.scaled, queries, options),
    queries.length,
  );
  await write(results);
}

export async function forecast(path: string, flags: SeriesFlags & { at: string[] }): Promise<void> {
  if (flags.by.length !== 1)
    throw invalid(`--by must name one column of times, got ${flags.by.length}`);
  const inputs = await readSeries(path, flags);
  const { queries, labels, write } = readQueries(inputs, flags);
  const early = queries.findIndex(([time]) => time <= inputs.covariates[0][0]);
  if (early >= 0)
    throw invalid(`--at ${labels[early]} must be after the first time, ${inputs.labels[0]}`);
  const results = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.forecast(inputs.covariates.flat(), inputs.scaled, queries.flat(), options),
    queries.length,
  );
  await write(results);
  // Standard output holds the measures, and standard error is kept for what needs attention.
  results.forEach(({ model }, q) => {
    if (model.isDefault)
      console.error(
        `toland: the past is too short to choose a model for ${labels[q]}, so a damped default is used`,
      );
  });
}

export async function assess(path: string, flags: SeriesFlags): Promise<void> {
  const inputs = await readSeries(path, flags);
  const result = await withProgress(
    optionsFor(inputs, flags),
    (options) => toland.assess(inputs.covariates, inputs.scaled, options),
    inputs.scaled.length,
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
