// `toland/io`: measures from and to files, and from grids of numbers.
import { invalid } from "../errors.js";
import { readNormalized } from "../measure/input/read.js";
import type { Grid, Measure, MeasureInput } from "../types.js";
import { nameOf, openSource, type Source, writeFiles } from "./files.js";
import { openNow } from "./formats/open.js";
import {
  measureOf,
  type NamedMeasure,
  type Reading,
  type Series,
  seriesOf,
  type TableMeasure,
} from "./measures.js";
import {
  type BinOptions,
  type CheckedOptions,
  checkReadOptions,
  type ReadOptions,
  readText,
  type SeriesOptions,
  type WideOptions,
} from "./options.js";
import type { BandedHistogram } from "./table/histograms.js";
import { type ColumnName, Table } from "./table/table.js";
import { formatFile, formatTable, type WriteOptions } from "./write.js";

export { readBenchmarks } from "./benchmarks/read.js";
export type { BenchmarkOptions, Benchmarks } from "./benchmarks/read.js";
export { toDays } from "./cells/dates.js";
export { fromHistogram, fromImage } from "./grids.js";
export type { ImageOptions, Pixels } from "./grids.js";
export type { Format } from "./options.js";
export type { ReadReport } from "./report.js";
export { standardize } from "./standardize.js";
export type { Standardized } from "./standardize.js";
export type { BandedHistogram, BinOptions, ColumnName, NamedMeasure, Reading, ReadOptions };
export type { Series, SeriesOptions, Source, WideOptions, WriteOptions };

type Content = string | Uint8Array;
type By = ColumnName | ColumnName[];
/** One covariate a measure if `by` is one column; a row of them if it is a list. */
type SeriesBy<Key, Form> = Series<Key extends unknown[] ? number[] : number, Form> & Reading;
type AnySeries = Series<number | number[], TableMeasure> & Reading;

function seriesAsAsked(table: Table, checked: CheckedOptions, { by }: { by?: By }): AnySeries {
  const series = seriesOf(table, checked);
  return Array.isArray(by) ? series : { ...series, covariates: series.covariates.flat() };
}

/**
 * A measure from a file's content: a row a point, or with `bins`, a row a band. `report` says what
 * was read.
 *
 * @example
 * console.log(parseMeasure("x,y\n1,2\n3,4").points.join(" ")); // → 1 2 3 4
 */
export function parseMeasure(data: Content, options: BinOptions): BandedHistogram & Reading;
export function parseMeasure(data: Content, options?: ReadOptions): NamedMeasure & Reading;
export function parseMeasure(data: Content, options?: ReadOptions): TableMeasure & Reading {
  const checked = checkReadOptions(options, false);
  return measureOf(openNow(data, checked, "readMeasure"), checked);
}

/**
 * A long table as one measure for each value of its `by` column, or a `wide` one as one for each column.
 *
 * @example
 * const { covariates } = parseSeries("year,x\n2010,1\n2000,2", { by: "year" });
 * console.log(covariates.join(" ")); // → 2000 2010
 */
export function parseSeries<Key extends By = string>(
  data: Content,
  options: (SeriesOptions<Key> | WideOptions) & BinOptions,
): SeriesBy<Key, BandedHistogram>;
export function parseSeries<Key extends By = string>(
  data: Content,
  options: SeriesOptions<Key> | WideOptions,
): SeriesBy<Key, Measure>;
export function parseSeries(data: Content, options: SeriesOptions | WideOptions): AnySeries {
  const checked = checkReadOptions(options, true);
  return seriesAsAsked(openNow(data, checked, "readSeries"), checked, options);
}

/**
 * `parseMeasure` on a file, a stream or bytes. It also reads Parquet, xlsx and PNG.
 *
 * @example
 * const { dim } = await readMeasure("data.csv", { columns: ["fertility", "life_expect"] });
 * console.log(dim); // → 2
 */
export function readMeasure(
  source: Source,
  options: BinOptions,
): Promise<BandedHistogram & Reading>;
export function readMeasure(source: Source, options?: ReadOptions): Promise<NamedMeasure & Reading>;
export async function readMeasure(
  source: Source,
  options?: ReadOptions,
): Promise<TableMeasure & Reading> {
  const checked = checkReadOptions(options, false, nameOf(source));
  const opened = await openSource(source, checked);
  if (opened instanceof Table) return measureOf(opened, checked);
  return {
    ...readNormalized(opened, checked.name),
    columns: opened.columns,
    report: opened.report,
  };
}

/**
 * `parseSeries` on a file, a stream or bytes. It also reads Parquet and xlsx.
 *
 * @example
 * const { labels } = await readSeries("data.csv", { by: "year", mass: "pop" });
 * console.log(labels[0]); // → 1955
 */
export function readSeries<Key extends By = string>(
  source: Source,
  options: (SeriesOptions<Key> | WideOptions) & BinOptions,
): Promise<SeriesBy<Key, BandedHistogram>>;
export function readSeries<Key extends By = string>(
  source: Source,
  options: SeriesOptions<Key> | WideOptions,
): Promise<SeriesBy<Key, Measure>>;
export async function readSeries(
  source: Source,
  options: SeriesOptions | WideOptions,
): Promise<AnySeries> {
  const checked = checkReadOptions(options, true, nameOf(source));
  // An image refuses the options that a series needs.
  return seriesAsAsked((await openSource(source, checked)) as Table, checked, options);
}

/**
 * A PNG image as a grid, with x to the right and y upwards. The solvers are faster on that than on
 * its pixels as points.
 *
 * @example
 * const { shape } = await readGrid("spot.png");
 * console.log(shape.join(" × ")); // → 16 × 12
 */
export async function readGrid(
  source: Source,
  options?: Pick<ReadOptions, "invert" | "maxBytes" | "name">,
): Promise<Grid & Reading> {
  const checked = checkReadOptions(options, false, nameOf(source));
  const opened = await openSource(source, checked);
  if (opened instanceof Table)
    throw invalid(`${checked.name} is ${opened.parts.format}, and no PNG image`);
  return opened;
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
 * Writes a measure to a file, wholly or not at all. The format is the extension's, and .gz packs it.
 *
 * @example
 * await writeMeasure("ages.csv", [31, 45], { columns: ["age"] });
 */
export async function writeMeasure(
  path: string,
  measure: MeasureInput,
  options?: WriteOptions,
): Promise<void> {
  const content = formatFile(readText(path, "path"), options?.format, (format) =>
    formatTable([measure], options, format),
  );
  await writeFiles([{ path, content }]);
}
