import { invalid } from "../../errors.js";
import { checkCells, checkUnpacked } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { columnsOf, Table } from "../table/table.js";
import { findWanted } from "../table/wanted.js";
import { CODECS, into, limiter } from "./codecs.js";
import { rowPlace } from "./npy.js";
import { damaged } from "./signatures.js";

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
    LZ4_RAW: limited(CODECS.lz4Block),
  };
  try {
    const metadata = await parquetMetadataAsync(file);
    const names = parquetSchema(metadata).children.map(({ element }) => element.name);
    const wanted = findWanted(names, options);
    const read = names.filter((_, c) => wanted[c]);
    const rowCount = Number(metadata.num_rows);
    const chunks = metadata.row_groups
      .flatMap(({ columns }) => columns.flatMap(({ meta_data: chunk }) => chunk ?? []))
      .filter((chunk) => read.includes(chunk.path_in_schema[0]));
    const total = (key: "num_values" | "total_uncompressed_size") =>
      chunks.reduce((sum, chunk) => sum + Number(chunk[key]), 0);
    checkUnpacked(total("total_uncompressed_size"), "binary", options);
    checkCells(Math.max(total("num_values"), rowCount * (read.length || 1)), "binary", options);
    const odd = chunks.find(({ codec }) => codec !== "UNCOMPRESSED" && !(codec in compressors));
    if (odd)
      throw invalid(`${options.name} is compressed with ${odd.codec}; save it with Snappy or ZSTD`);

    const cells = wanted.map((isWanted) => new Array<unknown>(isWanted ? rowCount : 0));
    const onChunk = (chunk: {
      columnName: string;
      columnData: ArrayLike<unknown>;
      rowStart: number;
    }) => {
      const { columnName, columnData, rowStart } = chunk;
      const column = cells[names.indexOf(columnName)];
      for (let at = 0; at < columnData.length; at++) {
        const cell = columnData[at];
        column[rowStart + at] =
          typeof cell === "bigint" && cell === BigInt(Number(cell)) ? Number(cell) : cell;
      }
    };
    if (read.length > 0) await parquetRead({ file, metadata, compressors, columns: read, onChunk });
    const columns = columnsOf(names, cells);
    return new Table({
      source: options.name,
      format: "Parquet",
      columns,
      rowCount,
      hasHeader: true,
      placeOf: rowPlace,
    });
  } catch (error) {
    throw damaged(options.name, "Parquet", error);
  }
}
