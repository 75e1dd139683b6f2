// Arrow's file and stream formats, and so Feather.
// @ts-expect-error flechette ships a CommonJS build, but declares types for its ES module only.
import * as flechette from "@uwdata/flechette";
import { invalid } from "../../../errors.js";
import { CELLS_PER_OBJECT, checkCells } from "../../limits.js";
import type { CheckedOptions } from "../../options.js";
import type { Table } from "../../table/table.js";
import { findWanted } from "../../table/wanted.js";
import { type Codec, CODECS, limiter } from "../packing/codecs.js";
import { damaged, signatureOf } from "../signatures.js";
import { typedTable } from "./typed-columns.js";

const { Column, CompressionType, getCompressionCodec, setCompressionCodec, tableFromIPC, Type } =
  flechette;

const BIG_ENDIAN = 1;
/** In the footer's lists: an offset, the length of a message, and that of its body. */
const BLOCK_BYTES = 24;

/**
 * A copy, which starts its own buffer so that its numbers are aligned. A file may have its dictionaries
 * last, as polars does, but the library finds only those before a batch. So they are repeated in front.
 */
function dictionariesFirst(data: Uint8Array): Uint8Array {
  if (signatureOf(data) !== "arrow") return new Uint8Array(data);
  const blocksOf = (bytes: Buffer, field: number) => {
    const footer = bytes.length - 10 - bytes.readInt32LE(bytes.length - 10);
    const table = footer + bytes.readInt32LE(footer);
    const fields = table - bytes.readInt32LE(table);
    const at = field < bytes.readUInt16LE(fields) ? bytes.readUInt16LE(fields + field) : 0;
    const list = table + at + bytes.readInt32LE(table + at);
    const length = at === 0 ? 0 : bytes.readUInt32LE(list);
    if (length * BLOCK_BYTES > bytes.length) throw new RangeError("cut short");
    return Array.from({ length }, (_, b) => list + 4 + b * BLOCK_BYTES);
  };
  const given = Buffer.from(data.buffer, data.byteOffset, data.length);
  const dictionaries = blocksOf(given, 8).map((at) => {
    const start = Number(given.readBigInt64LE(at));
    return given.subarray(
      start,
      start + given.readInt32LE(at + 8) + Number(given.readBigInt64LE(at + 16)),
    );
  });
  const head = [given.subarray(0, 8), ...dictionaries];
  const starts = [0];
  for (const { length } of head) starts.push(starts[starts.length - 1] + 8 * Math.ceil(length / 8));
  const shift = starts[head.length];
  if (shift > 2 * given.length) throw new RangeError("its blocks overlap");
  const copy = Buffer.from(new ArrayBuffer(shift + given.length));
  [...head, given].forEach((part, p) => copy.set(part, starts[p]));
  blocksOf(copy, 8).forEach((at, d) => copy.writeBigInt64LE(BigInt(starts[d + 1]), at));
  for (const at of blocksOf(copy, 10))
    copy.writeBigInt64LE(copy.readBigInt64LE(at) + BigInt(shift), at);
  return new Uint8Array(copy.buffer);
}

interface Batch {
  length: number;
  offsets?: Int32Array | BigInt64Array;
  /** Only a list view has these. Its offsets need not rise. */
  sizes?: Int32Array | BigInt64Array;
  typeIds?: unknown;
  values?: ArrayLike<unknown>;
  children?: Batch[];
}

/** The library trusts offsets. Wrong ones make each cell as long as its whole column, or far longer. */
function checkOffsets({ length, offsets, sizes, typeIds, values, children = [] }: Batch): void {
  children.forEach(checkOffsets);
  if (!offsets || typeIds) return;
  const room = (children.at(0) ?? values)?.length ?? 0;
  for (let i = 0; i < length; i++) {
    const start = Number(offsets[i]);
    const end = sizes ? start + Number(sizes[i]) : Number(offsets[i + 1]);
    if (!(start >= 0 && start <= end && end <= room))
      throw new RangeError("its offsets are out of order");
  }
}

/** The library's codecs and classes are the whole process's, so the application's own are put back. */
function decode(bytes: Uint8Array, lz4: Codec, zstd: Codec) {
  const types = [CompressionType.LZ4_FRAME, CompressionType.ZSTD];
  const before = types.map(getCompressionCodec);
  [lz4, zstd].forEach((codec, k) =>
    setCompressionCodec(types[k], { decode: codec, encode: (plain) => plain }),
  );
  // A dictionary's values are all read while the file is decoded, and by this method.
  const cache = Reflect.get(Column.prototype, "cache");
  Column.prototype.cache = function () {
    (this.data as readonly Batch[]).forEach(checkOffsets);
    return cache.call(this);
  };
  try {
    return tableFromIPC(bytes, { useDate: true, useBigInt: true });
  } finally {
    Column.prototype.cache = cache;
    types.forEach((type, k) =>
      setCompressionCodec(type, before[k] as NonNullable<(typeof before)[0]>),
    );
  }
}

/** The cells of a batch's lists and records. */
function nestedIn({ children = [] }: Batch): number {
  return children.reduce((cells, child) => cells + child.length + nestedIn(child), 0);
}

export function parseArrow(data: Uint8Array, options: CheckedOptions): Table {
  try {
    const bytes = dictionariesFirst(data);
    // A first reading unpacks nothing: it only adds up the declared sizes.
    const untouched = limiter(options)((_, length) => new Uint8Array(length));
    const outline = decode(bytes, untouched, untouched);
    const { fields, endianness, metadata } = outline.schema;
    if (endianness === BIG_ENDIAN)
      throw invalid(
        `${options.name} is Arrow in big-endian byte order; save it on a little-endian machine, or as Parquet`,
      );
    const wanted = findWanted(outline.names.map(String), options);
    const cells = fields.map(({ type: { typeId } }, c) => {
      const own =
        outline.numRows * (typeId === Type.Float || typeId === Type.Int ? 1 : CELLS_PER_OBJECT);
      return wanted[c]
        ? (outline.getChildAt(c).data as readonly Batch[]).reduce(
            (sum, batch) => sum + nestedIn(batch),
            own,
          )
        : 0;
    });
    checkCells(
      cells.reduce((sum, count) => sum + count, 0),
      "binary",
      options,
      outline.numRows,
    );

    const table = decode(bytes, CODECS.lz4Frame, CODECS.zstd);
    fields.forEach(
      (_, c) => wanted[c] && (table.getChildAt(c).data as readonly Batch[]).forEach(checkOffsets),
    );
    const columns = fields.map(({ name, type, metadata: own }, position) => ({
      name: name ?? "",
      position,
      cells: wanted[position] ? (table.getChildAt(position).toArray() as ArrayLike<unknown>) : [],
      unitsPerSecond: type.typeId === Type.Time ? 1000 ** type.unit : undefined,
      extension: own?.get("ARROW:extension:name"),
    }));
    return typedTable(
      options.name,
      "Arrow",
      columns,
      table.numRows,
      metadata ?? new Map<string, string>(),
    );
  } catch (error) {
    throw damaged(options.name, "Arrow", error);
  }
}
