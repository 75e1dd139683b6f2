import { describe, invalid } from "../errors.js";
import { openSource } from "../io/files.js";
import type { Image } from "../io/formats/binary/png.js";
import {
  measureOf,
  type Reading,
  type Series,
  seriesOf,
  type TableMeasure,
} from "../io/measures.js";
import { type CheckedOptions, checkReadOptions } from "../io/options.js";
import { standardize } from "../io/standardize.js";
import type { BandedHistogram } from "../io/table/histograms.js";
import { listed, nameKey, Table } from "../io/table/table.js";
import { type Box, clamped } from "../measure/box.js";
import type { Measure } from "../types.js";
import { type Flags, readOptionsOf } from "./flags.js";
import { refuseIdleFlags } from "./idle-flags.js";
import { keepAsTyped, say, sayWhatWasRead } from "./messages.js";

export type Input = TableMeasure | Image;

export interface Read extends Series<number[], Input> {
  /** The names of the covariates. */
  by: string[];
}

/** The measures of a command, as read and as solved on. */
export interface Inputs extends Read {
  /** In the units of the solve. */
  scaled: Input[];
  restore: (measure: Measure) => Measure;
  /** One unit of the solve in the file's units, in the first coordinate. */
  unit: number;
  /** From --lower and --upper, in the units of the solve. */
  bounds?: Box;
  /** The same in the file's units. */
  statedBounds?: Box;
}

export const isBanded = (input: Input): input is BandedHistogram => "bands" in input;
export const isImage = (input: Input): input is Image => "grid" in input;

export const nameOf = (path: string) => (path === "-" ? "standard input" : path);

export async function open(path: string, options: CheckedOptions, content?: Uint8Array) {
  const opened = await openSource(content ?? (path === "-" ? process.stdin : path), options);
  if (opened instanceof Table) keepAsTyped(opened.parts.columns.map(({ name }) => name));
  return opened;
}

/** Columns are matched by name, and those that are left over by their order. */
function aligned(
  one: Input & Reading,
  first: Reading,
  names: [string, string],
  flags: Flags,
): Input {
  const [own, wanted] = [one, first].map(({ columns }) => columns.map(nameKey));
  if (own.length !== wanted.length) {
    throw invalid(
      `${names[0]} has the columns ${listed(one.columns)}, but ${names[1]} has ${listed(first.columns)}; choose with --columns`,
    );
  }
  const free = new Set(own.keys());
  const take = (place: number) => (free.delete(place) ? place : -1);
  const byName = wanted.map((key, k) => take(own[k] === key ? k : own.indexOf(key)));
  const rest = [...free];
  const isNamed = [one, first].every(({ columns, report }) => columns[0] === report.columns[0]);
  // Names that were made up for a file without a header count only if all of them match.
  const isOrdered = !("points" in one) || (rest.length > 0 && !isNamed);
  const places = byName.map((place, k) =>
    isOrdered ? k : place < 0 ? (rest.shift() as number) : place,
  );
  const pairs = places.flatMap((place, k) =>
    own[place] === wanted[k] ? [] : `${one.columns[place]} as ${first.columns[k]}`,
  );
  if (pairs.length > 0 && isNamed && !flags.quiet)
    say(
      `the columns of ${names[0]} differ from those of ${names[1]}, and were matched in order: ${listed(pairs)}`,
    );
  if (!("points" in one) || one.dim === 1) return one;
  const { points, dim } = one;
  return Object.assign(one, {
    points: points.map((_, at) => points[at - (at % dim) + places[at % dim]]),
  });
}

/** `contents` has any files that have been read already. */
export async function readFiles(
  paths: string[],
  flags: Flags,
  contents?: Map<string, Uint8Array>,
): Promise<Read> {
  if (paths.indexOf("-") !== paths.lastIndexOf("-"))
    throw invalid("only one input can be standard input");
  const read: (Input & Reading)[] = [];
  for (const path of paths) {
    const options = checkReadOptions(readOptionsOf(flags), false, nameOf(path));
    const opened = await open(path, options, contents?.get(path));
    read.push(opened instanceof Table ? measureOf(opened, options) : opened);
    if (!flags.quiet) sayWhatWasRead(options.name, read[read.length - 1].report);
  }
  refuseIdleFlags(
    flags,
    read.map(({ report }) => report.format),
  );
  const units = read.map(({ report }) => report.unit);
  const first = units.findIndex(Boolean);
  const other = units.findIndex((unit) => unit && unit !== units[first]);
  if (other >= 0)
    throw invalid(
      `${nameOf(paths[first])} has the unit ${describe(units[first])}, but ${nameOf(paths[other])} has ${describe(units[other])}`,
    );
  const measures = read.map((one, m) =>
    aligned(one, read[0], [nameOf(paths[m]), nameOf(paths[0])], flags),
  );
  return { measures, columns: read[0].columns, labels: paths, covariates: [], kinds: [], by: [] };
}

async function readGroups(paths: string[], flags: Flags): Promise<Read> {
  const { by, wide } = flags;
  if (paths.length !== 1)
    throw invalid(`--${wide ? "wide" : "by"} reads one file, got ${paths.length}`);
  const options = checkReadOptions({ ...readOptionsOf(flags), by, wide }, true, nameOf(paths[0]));
  // An image refuses both flags.
  const { report, ...series } = seriesOf((await open(paths[0], options)) as Table, options);
  refuseIdleFlags(flags, [report.format]);
  keepAsTyped(series.labels);
  if (!flags.quiet) sayWhatWasRead(options.name, report, series.labels);
  return { ...series, by: by ?? report.by };
}

/** One measure for each file; or, with --by or --wide, for each group of one file. */
export async function readInputs(paths: string[], flags: Flags): Promise<Inputs> {
  return inputsOf(
    await (flags.by || flags.wide ? readGroups(paths, flags) : readFiles(paths, flags)),
    flags,
  );
}

export function inputsOf(read: Read, flags: Flags): Inputs {
  if (flags.bins !== undefined && flags.standardize)
    throw invalid("--bins gives one coordinate, so --standardize has nothing to balance");
  const statedBounds = withinBands(boundsOf(flags, read.columns), read.measures.filter(isBanded));
  const bounds = statedBounds;
  if (!flags.standardize)
    return {
      ...read,
      scaled: read.measures,
      restore: (measure) => measure,
      unit: 1,
      bounds,
      statedBounds,
    };
  const { measures, restore, means, deviations } = standardize(read.measures);
  const scale = (side: Float64Array) =>
    side.map((bound, k) => (bound - means[k]) / (deviations[k] || 1));
  return {
    ...read,
    scaled: measures,
    unit: deviations[0] || 1,
    // Rounding on the way back must not take a point past its bound.
    restore: (measure) => ({ ...measure, points: clamped(restore(measure).points, bounds) }),
    bounds: bounds && { lower: scale(bounds.lower), upper: scale(bounds.upper) },
    statedBounds,
  };
}

/** A result is to fit the bands. So where no bound is stated, and no band is open, their ends are bounds. */
function withinBands(stated: Box | undefined, histograms: BandedHistogram[]): Box | undefined {
  if (histograms.length === 0) return stated;
  const sideOf = (side: "lower" | "upper", sign: number) => {
    const ends = histograms.map(({ edges, open }) => {
      const end = edges[sign < 0 ? 0 : edges.length - 1];
      // "Under 5" was closed at 0 because nothing lies below that.
      return open[side] && end !== 0 ? Infinity : sign * end;
    });
    const own = stated?.[side].find(Number.isFinite);
    return Float64Array.of(own ?? sign * ends.reduce((a, b) => Math.max(a, b)));
  };
  return { lower: sideOf("lower", -1), upper: sideOf("upper", 1) };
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
