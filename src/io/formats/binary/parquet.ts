import { invalid } from "../../../errors.js";
import { CELLS_PER_OBJECT, checkCells, checkUnpacked } from "../../limits.js";
import type { CheckedOptions } from "../../options.js";
import type { Table } from "../../table/table.js";
import { findWanted } from "../../table/wanted.js";
import { CODECS, crc32, into, limiter } from "../packing/codecs.js";
import { damaged } from "../signatures.js";
import { typedTable } from "./typed-columns.js";

const UNITS_PER_SECOND: Record<string, number | undefined> = {
  MILLIS: 1e3,
  MICROS: 1e6,
  NANOS: 1e9,
};

/** The values that a chunk's own pages declare. It checks their checksums, which the library does not. */
async function valuesInPages(chunk: Uint8Array, source: string): Promise<number> {
  const { parquetHeader } = await import("hyparquet/src/column.js");
  const reader = { view: new DataView(chunk.buffer, chunk.byteOffset, chunk.length), offset: 0 };
  let values = 0;
  while (reader.offset < chunk.length - 1) {
    const {
      compressed_page_size: size,
      crc,
      data_page_header: first,
      data_page_header_v2: second,
    } = parquetHeader(reader);
    const page = chunk.subarray(reader.offset, (reader.offset += size));
    if (page.length !== size) throw new RangeError("a page is cut short");
    if (crc !== undefined && crc >>> 0 !== crc32(page))
      throw invalid(`${source} is damaged: a page has a wrong checksum`);
    values += Math.abs((first ?? second)?.num_values ?? 0);
  }
  return values;
}

export async function readParquet(bytes: Uint8Array, options: CheckedOptions): Promise<Table> {
  const { parquetMetadataAsync, parquetRead, parquetSchema, snappyUncompress } =
    await import("hyparquet");
  const file = {
    byteLength: bytes.length,
    slice: (start: number, end?: number) => new Uint8Array(bytes.subarray(start, end)).buffer,
  };
  const limited = limiter(options);
  const compressors = {
    SNAPPY: limited(into(snappyUncompress)),
    GZIP: limited(CODECS.gzip),
    BROTLI: limited(CODECS.brotli),
    ZSTD: limited(CODECS.zstd),
    LZ4: limited(CODECS.anyLz4),
    LZ4_RAW: limited(CODECS.lz4Block),
  };
  try {
    const metadata = await parquetMetadataAsync(file);
    const elements = parquetSchema(metadata).children.map(({ element }) => element);
    const names = elements.map(({ name }) => name);
    const wanted = findWanted(names, options);
    const read = names.filter((_, c) => wanted[c]);
    const rowCount = Number(metadata.num_rows);
    const chunks = metadata.row_groups
      .flatMap(({ columns }) => columns.flatMap(({ meta_data: chunk }) => chunk ?? []))
      .filter((chunk) => read.includes(chunk.path_in_schema[0]));
    checkUnpacked(
      chunks.reduce((sum, chunk) => sum + Number(chunk.total_uncompressed_size), 0),
      "binary",
      options,
    );
    const plain = elements
      .filter(
        ({ type, logical_type: logical, converted_type: converted, repetition_type: repetition }) =>
          repetition !== "REPEATED" &&
          /^(?:INT32|INT64|FLOAT|DOUBLE)$/.test(type ?? "") &&
          /^U?INT/.test(logical?.type ?? converted ?? "INT"),
      )
      .map(({ name }) => name);
    let cellCount =
      rowCount * read.filter((name) => !plain.includes(name)).length * CELLS_PER_OBJECT;
    for (const chunk of chunks) {
      const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
      const values = await valuesInPages(
        bytes.subarray(start, start + Number(chunk.total_compressed_size)),
        options.name,
      );
      cellCount += Math.max(values, Number(chunk.num_values));
    }
    checkCells(Math.max(cellCount, rowCount * read.length), "binary", options, rowCount);
    const odd = chunks.find(({ codec }) => codec !== "UNCOMPRESSED" && !(codec in compressors));
    if (odd)
      throw invalid(`${options.name} is compressed with ${odd.codec}; save it with Snappy or ZSTD`);

    // Numbers are kept unboxed, with NaN for a missing one, until one has too many digits for that.
    const cells = names.map((name, c): Float64Array | unknown[] =>
      !wanted[c]
        ? []
        : plain.includes(name)
          ? new Float64Array(rowCount).fill(NaN)
          : new Array<unknown>(rowCount),
    );
    const onChunk = (chunk: {
      columnName: string;
      columnData: ArrayLike<unknown>;
      rowStart: number;
    }) => {
      const { columnName, columnData, rowStart } = chunk;
      const c = names.indexOf(columnName);
      for (let at = 0; at < columnData.length; at++) {
        const cell = columnData[at];
        const isLong = typeof cell === "bigint" && !Number.isSafeInteger(Number(cell));
        if (isLong && !Array.isArray(cells[c])) cells[c] = Array.from(cells[c]);
        if (cell !== null && cell !== undefined)
          cells[c][rowStart + at] = typeof cell === "bigint" && !isLong ? Number(cell) : cell;
      }
    };
    // One group of rows at a time, or the library would hold them all.
    let rowStart = 0;
    for (const group of read.length > 0 ? metadata.row_groups : []) {
      const rowEnd = rowStart + Number(group.num_rows);
      if (rowEnd > rowStart)
        await parquetRead({
          file,
          metadata,
          compressors,
          columns: read,
          onChunk,
          rowStart,
          rowEnd,
        });
      rowStart = rowEnd;
    }
    const columns = elements.map(
      ({ name, logical_type: logical, converted_type: converted }, position) => ({
        name,
        position,
        cells: cells[position],
        unitsPerSecond:
          UNITS_PER_SECOND[
            logical?.type === "TIME"
              ? logical.unit
              : (/^TIME_(.*)/.exec(converted ?? "")?.[1] ?? "")
          ],
        extension:
          logical?.type === "GEOMETRY" || logical?.type === "GEOGRAPHY"
            ? "geoarrow.wkb"
            : undefined,
      }),
    );
    const pairs = metadata.key_value_metadata?.map(({ key, value }) => [key, value] as const);
    return typedTable(options.name, "Parquet", columns, rowCount, new Map(pairs));
  } catch (error) {
    throw damaged(options.name, "Parquet", error);
  }
}
