import { invalid } from "../errors.js";
import { readMeasure, readSeries } from "../io/index.js";
import type { Series } from "../io/parse.js";
import { standardize } from "../io/standardize.js";
import { nameKey } from "../io/table.js";
import type { Measure } from "../types.js";
import { type Flags, readOptionsOf } from "./flags.js";

/** The measures of a command, as read and as solved on. */
export interface Inputs extends Series<number[]> {
  /** In the units of the solve. */
  scaled: Measure[];
  restore: (measure: Measure) => Measure;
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
  if (!flags.standardize)
    return { ...series, scaled: series.measures, restore: (measure) => measure };
  const { measures, restore } = standardize(series.measures);
  return { ...series, scaled: measures, restore };
}
