// Arrow's file and stream formats, and so Feather.
// @ts-expect-error flechette ships a CommonJS build, but declares types for its ES module only.
import * as flechette from "@uwdata/flechette";
import { checkCells } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { columnsOf, Table } from "../table/table.js";
import { findWanted } from "../table/wanted.js";
import { CODECS, limiter } from "./codecs.js";
import { rowPlace } from "./npy.js";
import { damaged } from "./signatures.js";

const { CompressionType, getCompressionCodec, setCompressionCodec, tableFromIPC } = flechette;

/** The library's codecs are the whole process's, so the application's own are put back. */
function decodeWithin(bytes: Uint8Array, options: CheckedOptions) {
  const limited = limiter(options);
  const own = [
    [CompressionType.LZ4_FRAME, CODECS.lz4Frame],
    [CompressionType.ZSTD, CODECS.zstd],
  ] as const;
  const before = own.map(([type]) => getCompressionCodec(type));
  for (const [type, codec] of own)
    setCompressionCodec(type, { decode: limited(codec), encode: (plain) => plain });
  try {
    // A copy starts its own buffer, so that its numbers are aligned.
    return tableFromIPC(new Uint8Array(bytes), { useDate: true, useBigInt: true });
  } finally {
    own.forEach(([type], k) =>
      setCompressionCodec(type, before[k] as NonNullable<(typeof before)[0]>),
    );
  }
}

export function parseArrow(bytes: Uint8Array, options: CheckedOptions): Table {
  try {
    const table = decodeWithin(bytes, options);
    const names = table.names.map(String);
    const wanted = findWanted(names, options);
    checkCells(table.numRows * wanted.filter(Boolean).length, "binary", options);
    const cells = wanted.map((isWanted, c) =>
      isWanted ? (table.getChildAt(c).toArray() as ArrayLike<unknown>) : [],
    );
    return new Table({
      source: options.name,
      format: "Arrow",
      columns: columnsOf(names, cells),
      rowCount: table.numRows,
      hasHeader: true,
      placeOf: rowPlace,
    });
  } catch (error) {
    throw damaged(options.name, "Arrow", error);
  }
}
