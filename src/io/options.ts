import { invalid, mustBe } from "../errors.js";
import { readBoolean, readChoice, readCount, readNumber, readRecord } from "../validate/checks.js";
import type { Decimal } from "./cells/numbers.js";
import type { ColumnName } from "./table/table.js";
import { type Condition, readConditions } from "./table/where.js";

export const FORMATS = ["csv", "tsv", "json", "npy"] as const;
export type Format = (typeof FORMATS)[number];

export interface ReadOptions {
  /**
   * The coordinates. A nested or list-valued column stands for all its parts.
   * @default every column of numbers but ids, row numbers, `mass` and `by`
   */
  columns?: ColumnName[];
  /** @default the column named "mass", else equal masses */
  mass?: ColumnName;
  /** Keeps the rows that meet conditions such as `"sex=f"` or `"year>=1990"`. */
  where?: string | string[];
  /** Leaves out the rows that lack a value, instead of refusing them. */
  dropMissing?: boolean;
  /** @default found from the content */
  format?: Format;
  /** Of a file without a byte-order mark. @default UTF-8, else Windows-1252 */
  encoding?: string;
  /** @default found from the content */
  delimiter?: string;
  /** @default found from the content */
  decimal?: Decimal;
  /** Whether a CSV file or a sheet has a header. @default found from the content */
  header?: boolean;
  /** Whether 01/02/2024 is in February. @default found from the content */
  dayFirst?: boolean;
  /** Whether 202401 and 20240131 in a `by` column are dates. @default found from the content */
  compactDates?: boolean;
  /** Of a workbook. @default the first that has numbers */
  sheet?: string;
  /** The histogram's name, in a file of Prometheus or OpenTelemetry that has several. */
  metric?: string;
  /**
   * In a table of quantiles, the column of probabilities or percentiles.
   * @default one named "quantile" or "percentile", if the values rise with it
   */
  probabilities?: ColumnName;
  /** Where open bands and buckets end. @default as far out as the next band is wide */
  closeAt?: { lower?: number; upper?: number };
  /** Puts an image's mass where it is dark. */
  invert?: boolean;
  /** Counted once unpacked. @default 64 MiB of text, or 1 GiB of a binary format */
  maxBytes?: number;
  /** What errors call the data. @default the path, or "data" */
  name?: string;
}

export interface BinOptions extends ReadOptions {
  /** The column of bands, such as `0-4`, `[5,10)` and `100+`. `mass` has their counts. */
  bins: ColumnName;
}

export interface SeriesOptions<By = ColumnName | ColumnName[]> extends ReadOptions {
  /** The column, or columns, whose values tell the measures apart. */
  by: By;
}

export interface WideOptions extends ReadOptions {
  /**
   * Each column named by a number or a date is a measure. Its cells are masses if there are `bins` or
   * `columns`, and else points.
   */
  wide: true;
  /** What to call those numbers or dates. @default "year" or "time" */
  by?: string;
}

export interface CheckedOptions extends Omit<Partial<BinOptions>, "where"> {
  name: string;
  by: ColumnName[];
  where: Condition[];
  wide?: boolean;
}

function readColumnName(value: unknown, place: string): ColumnName {
  if (typeof value === "string" || Number.isInteger(value)) return value as ColumnName;
  throw mustBe(place, "a column's name or position", value);
}

function readColumnNames(value: unknown, place: string): ColumnName[] {
  if (!Array.isArray(value) || value.length === 0)
    throw mustBe(place, "a non-empty array of columns", value);
  return value.map((name, i) => readColumnName(name, `${place}[${i}]`));
}

export function readText(value: unknown, place: string): string {
  if (typeof value !== "string" || value === "") throw mustBe(place, "a non-empty string", value);
  return value;
}

function readEnds(value: unknown, place: string): BinOptions["closeAt"] {
  const given = readRecord(value, place, ["lower", "upper"]);
  const [lower, upper] = ["lower", "upper"].map((side) =>
    given[side] === undefined
      ? undefined
      : readNumber(given[side], `${place}.${side}`, "a finite number", () => true),
  );
  return { lower, upper };
}

type OptionReader = (value: unknown, place: string) => unknown;

const READERS: Record<keyof BinOptions, OptionReader> = {
  columns: readColumnNames,
  mass: readColumnName,
  where: readConditions,
  dropMissing: readBoolean,
  bins: readColumnName,
  closeAt: readEnds,
  format: (value, place) => readChoice(value, place, FORMATS),
  encoding: readText,
  delimiter: readText,
  decimal: (value, place) => readChoice(value, place, [".", ","]),
  header: readBoolean,
  dayFirst: readBoolean,
  compactDates: readBoolean,
  sheet: readText,
  metric: readText,
  probabilities: readColumnName,
  invert: readBoolean,
  maxBytes: (value, place) => readCount(value, place),
  name: readText,
};

const SERIES_READERS: Record<string, OptionReader> = {
  ...READERS,
  by: (value, place) =>
    Array.isArray(value) ? readColumnNames(value, place) : [readColumnName(value, place)],
  wide: readBoolean,
};

export function checkReadOptions(input: unknown, isSeries: boolean, name = "data"): CheckedOptions {
  const readers = isSeries ? SERIES_READERS : READERS;
  const given = readRecord(input, "options", Object.keys(readers));
  const read = Object.entries(readers)
    .filter(([key]) => given[key] !== undefined)
    .map(([key, reader]) => [key, reader(given[key], `options.${key}`)]);
  const options = { name, by: [], where: [], ...Object.fromEntries(read) } as CheckedOptions;
  if (isSeries && !options.wide && options.by.length === 0)
    throw mustBe(
      "options.by",
      "a column's name or position, unless options.wide is set",
      undefined,
    );
  if (options.wide && options.by.length > 1)
    throw invalid("with options.wide, options.by is only a name for the times, so it must be one");
  if (options.bins !== undefined && options.columns)
    throw invalid("options.bins gives the one coordinate, so options.columns does not apply");
  return options;
}

/** The columns that the options name. */
export function namedColumns({
  columns = [],
  mass,
  bins,
  probabilities,
  by,
  where,
  wide,
}: CheckedOptions) {
  // A wide table has no column for its times yet.
  const times = wide ? [...by, "year", "time"] : [];
  const conditions = where.map(({ column }) => column).filter((name) => !times.includes(name));
  return [...columns, mass, bins, probabilities, ...(wide ? [] : by), ...conditions].filter(
    (name) => name !== undefined,
  );
}
