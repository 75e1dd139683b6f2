// `toland/io`: measures from and to CSV, TSV, JSON and NumPy's .npy, and from grids of numbers.
import type { MeasureInput } from "../types.js";
import { readBytes, type Source, writeFiles } from "./files.js";
import { formatOfPath, formatTable, type WriteOptions } from "./format.js";
import { checkReadOptions, type ReadOptions, readText, type SeriesOptions } from "./options.js";
import { measureOf, type NamedMeasure, type Series, seriesOf } from "./parse.js";
import type { ColumnName } from "./table.js";

export { toDays } from "./dates.js";
export { fromHistogram, fromImage } from "./grids.js";
export type { ImageOptions } from "./grids.js";
export type { Format } from "./options.js";
export { standardize } from "./standardize.js";
export type { Standardized } from "./standardize.js";
export type { ColumnName, NamedMeasure, ReadOptions, Series, SeriesOptions, Source, WriteOptions };

/** One covariate a measure if `by` is one column; a row of them if it is a list. */
type SeriesBy<By> = Series<By extends unknown[] ? number[] : number>;

const nameOf = (source: Source) => (typeof source === "string" ? source : undefined);

/**
 * A measure from a file's content: a row a point.
 *
 * @example
 * console.log(parseMeasure("x,y\n1,2\n3,4").points.join(" ")); // → 1 2 3 4
 */
export function parseMeasure(data: string | Uint8Array, options?: ReadOptions): NamedMeasure {
  return measureOf(data, checkReadOptions(options, false));
}

/**
 * A long table as one measure for each value of its `by` column.
 *
 * @example
 * const { covariates } = parseSeries("year,x\n2010,1\n2000,2", { by: "year" });
 * console.log(covariates.join(" ")); // → 2000 2010
 */
export function parseSeries<By extends ColumnName | ColumnName[]>(
  data: string | Uint8Array,
  options: SeriesOptions<By>,
): SeriesBy<By> {
  return seriesOf(data, checkReadOptions(options, true), Array.isArray(options.by)) as SeriesBy<By>;
}

/**
 * `parseMeasure` on a file or a stream.
 *
 * @example
 * const { dim } = await readMeasure("data.csv", { columns: ["fertility", "life_expect"] });
 * console.log(dim); // → 2
 */
export async function readMeasure(source: Source, options?: ReadOptions): Promise<NamedMeasure> {
  const checked = checkReadOptions(options, false, nameOf(source));
  return measureOf(await readBytes(source, checked), checked);
}

/**
 * `parseSeries` on a file or a stream.
 *
 * @example
 * const { labels } = await readSeries("data.csv", { by: "year", mass: "pop" });
 * console.log(labels[0]); // → 1955
 */
export async function readSeries<By extends ColumnName | ColumnName[]>(
  source: Source,
  options: SeriesOptions<By>,
): Promise<SeriesBy<By>> {
  const checked = checkReadOptions(options, true, nameOf(source));
  return seriesOf(
    await readBytes(source, checked),
    checked,
    Array.isArray(options.by),
  ) as SeriesBy<By>;
}

/**
 * A measure as a file's content: bytes for .npy, else text. Numbers keep all their digits.
 *
 * @example
 * console.log(formatMeasure([[1, 2]])); // → 1,2,1
 */
export function formatMeasure(measure: MeasureInput, options?: WriteOptions): string | Uint8Array {
  return formatTable([measure], options, "csv");
}

/**
 * Writes a measure to a file, wholly or not at all.
 *
 * @example
 * await writeMeasure("ages.csv", [31, 45], { columns: ["age"] });
 */
export async function writeMeasure(
  path: string,
  measure: MeasureInput,
  options?: WriteOptions,
): Promise<void> {
  await writeFiles([
    { path, content: formatTable([measure], options, formatOfPath(readText(path, "path"))) },
  ]);
}
