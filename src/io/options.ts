import { mustBe, TolandError } from "../errors.js";
import { readBoolean, readChoice, readCount, readRecord } from "../validate/checks.js";
import type { Decimal } from "./numbers.js";
import type { ColumnName } from "./table.js";

export const FORMATS = ["csv", "tsv", "json", "npy"] as const;
export type Format = (typeof FORMATS)[number];

export interface ReadOptions {
  /**
   * The coordinates.
   * @default every named column of numbers but `mass` and `by`
   */
  columns?: ColumnName[];
  /** @default the column named "mass", else equal masses */
  mass?: ColumnName;
  /** @default found from the content */
  format?: Format;
  /** Of a file without a byte-order mark. @default UTF-8, else Windows-1252 */
  encoding?: string;
  /** @default found from the content */
  delimiter?: string;
  /** @default found from the content */
  decimal?: Decimal;
  /** Whether a CSV file has a header. @default found from the content */
  header?: boolean;
  /** Whether 01/02/2024 is in February. @default found from the content */
  dayFirst?: boolean;
  /** @default 64 MiB of text, or 1 GiB of .npy */
  maxBytes?: number;
  /** What errors call the data. @default the path, or "data" */
  name?: string;
}

export interface SeriesOptions<By = ColumnName | ColumnName[]> extends ReadOptions {
  /** The column, or columns, whose values tell the measures apart. */
  by: By;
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

const READERS: Record<keyof ReadOptions, (value: unknown, place: string) => unknown> = {
  columns: readColumnNames,
  mass: readColumnName,
  format: (value, place) => readChoice(value, place, FORMATS),
  encoding: readText,
  delimiter: readText,
  decimal: (value, place) => readChoice(value, place, [".", ","]),
  header: readBoolean,
  dayFirst: readBoolean,
  maxBytes: (value, place) => readCount(value, place),
  name: readText,
};

export type CheckedOptions = ReadOptions & { name: string; by: ColumnName[] };

export function checkReadOptions(input: unknown, isSeries: boolean, name = "data"): CheckedOptions {
  const given = readRecord(input, "options", [
    ...Object.keys(READERS),
    ...(isSeries ? ["by"] : []),
  ]);
  const read = Object.entries(READERS)
    .filter(([key]) => given[key] !== undefined)
    .map(([key, reader]) => [key, reader(given[key], `options.${key}`)]);
  const readBy = (by: unknown) =>
    Array.isArray(by) ? readColumnNames(by, "options.by") : [readColumnName(by, "options.by")];
  return {
    name,
    ...(Object.fromEntries(read) as ReadOptions),
    by: isSeries ? readBy(given.by) : [],
  };
}

/** Text takes some twenty times its size once parsed; .npy, two or three times. */
export function checkSize(
  bytes: number,
  isBinary: boolean,
  { name, maxBytes }: CheckedOptions,
): void {
  const most = maxBytes ?? (isBinary ? 2 ** 30 : 2 ** 26);
  if (bytes <= most) return;
  throw new TolandError(
    "LIMIT_EXCEEDED",
    `${name} has over ${most} bytes; raise maxBytes, or use .npy for large data`,
  );
}
