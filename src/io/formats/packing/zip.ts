// Zip archives: NumPy's .npz, Excel's xlsx, or one file of any other format.
import { describe, invalid } from "../../../errors.js";
import { nodeModule } from "../../../host/runtime.js";
import { checkUnpacked, type Kind } from "../../limits.js";
import type { CheckedOptions } from "../../options.js";
import { type Column, listed, Table } from "../../table/table.js";
import { findWanted, NOT_ASKED_FOR } from "../../table/wanted.js";
import { crc32 } from "./codecs.js";
import { parseNpy, readArray } from "../binary/npy.js";
import { damaged } from "../signatures.js";

const { inflateRawSync } = nodeModule("zlib");

const [STORED, DEFLATED] = [0, 8];
/** A field that is too small for its number holds this, and Zip64's extra field has the number. */
const OVERFLOWED = 0xffffffff;

interface Entry {
  packed: Buffer;
  size: number;
  method: number;
  crc: number;
  isEncrypted: boolean;
}

/** The central directory, by PKWARE's APPNOTE 4.3.12 to 4.3.16. */
function entriesOf(bytes: Buffer): Map<string, Entry> {
  const end = bytes.lastIndexOf("PK\x05\x06", undefined, "latin1");
  if (end < 0) throw new RangeError("the directory is missing");
  const long = (at: number) => Number(bytes.readBigUInt64LE(at));
  const isLong = end >= 20 && bytes.toString("latin1", end - 20, end - 16) === "PK\x06\x07";
  const count = isLong ? long(long(end - 12) + 32) : bytes.readUInt16LE(end + 10);
  const entries = new Map<string, Entry>();
  for (
    let e = 0, at = isLong ? long(long(end - 12) + 48) : bytes.readUInt32LE(end + 16);
    e < count;
    e++
  ) {
    const [flags, method, nameLength, extraLength, commentLength] = [8, 10, 28, 30, 32].map(
      (field) => bytes.readUInt16LE(at + field),
    );
    const name = bytes.toString("utf8", at + 46, at + 46 + nameLength);
    if (bytes.toString("latin1", at, at + 4) !== "PK\x01\x02" || entries.has(name))
      throw new RangeError("the directory is impossible");
    let extra = at + 46 + nameLength;
    const next = extra + extraLength + commentLength;
    while (extra < next - commentLength && bytes.readUInt16LE(extra) !== 1)
      extra += 4 + bytes.readUInt16LE(extra + 2);
    const [size, packedSize, header] = [24, 20, 42]
      .map((field) => bytes.readUInt32LE(at + field))
      .map((value) => (value === OVERFLOWED ? long((extra += 8) - 4) : value));
    const start = header + 30 + bytes.readUInt16LE(header + 26) + bytes.readUInt16LE(header + 28);
    const packed = bytes.subarray(start, start + packedSize);
    if (!/\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/.test(name))
      entries.set(name, {
        packed,
        size,
        method,
        crc: bytes.readUInt32LE(at + 16),
        isEncrypted: flags % 2 === 1,
      });
    at = next;
  }
  return entries;
}

export class Archive {
  private readonly entries: Map<string, Entry>;
  private unpackedBytes = 0;

  constructor(
    bytes: Uint8Array,
    private readonly options: CheckedOptions,
  ) {
    try {
      this.entries = entriesOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    } catch (error) {
      throw damaged(options.name, "a zip archive", error);
    }
  }

  private get names(): string[] {
    return [...this.entries.keys()];
  }

  get isWorkbook(): boolean {
    return this.entries.has("xl/workbook.xml");
  }

  get isNpz(): boolean {
    return this.entries.size > 0 && this.names.every((name) => name.endsWith(".npy"));
  }

  /** Nothing, if there is no such file. Unpacking stops at the declared size, whatever follows. */
  unpack(name: string, kind: Kind): Uint8Array {
    const source = this.options.name;
    const entry = this.entries.get(name);
    if (!entry) return new Uint8Array();
    const { packed, size, method, crc, isEncrypted } = entry;
    if (isEncrypted) throw invalid(`${source} is encrypted; unpack ${describe(name)} first`);
    if (method !== STORED && method !== DEFLATED)
      throw invalid(
        `${source} packs ${describe(name)} by method ${method} of zip, and only Deflate can be read; unpack it first`,
      );
    checkUnpacked((this.unpackedBytes += size), kind, this.options);
    let content: Uint8Array;
    try {
      content = method === STORED ? packed : inflateRawSync(packed, { maxOutputLength: size || 1 });
    } catch (error) {
      throw damaged(source, "a zip archive", error);
    }
    if (content.length !== size || crc32(content) !== crc)
      throw invalid(`${source} is damaged: ${describe(name)} has a wrong checksum`);
    return content;
  }

  onlyFile(): Uint8Array {
    const { names } = this;
    if (this.entries.has("xl/workbook.bin"))
      throw invalid(`${this.options.name} is a binary workbook; save it as xlsx or CSV`);
    if (this.entries.has("content.xml"))
      throw invalid(`${this.options.name} is an OpenDocument file; save it as xlsx or CSV`);
    if (names.length !== 1)
      throw invalid(
        `${this.options.name} is an archive of ${names.length} files; unpack the one to read: ${listed(names)}`,
      );
    const isBinary = /\.(?:npy|parquet|arrow|feather|png)$/.test(names[0]);
    return this.unpack(names[0], isBinary ? "binary" : "text");
  }

  /** Each array is a column, or several. Those with fewer rows than the longest are left out. */
  asNpz(): Table {
    const { options, names: files } = this;
    const names = files.map((file) => file.slice(0, -".npy".length));
    const massName = ["masses", "weights"].find(
      (name) => names.includes(name) && !names.includes("mass"),
    );
    const wanted = findWanted(names, options, massName);
    if (files.length === 1 && !options.columns?.includes(names[0]))
      return parseNpy(this.unpack(files[0], "binary"), options, ".npz");

    const arrays = files.map((file, f) =>
      wanted[f] ? readArray(this.unpack(file, "binary"), options) : NOT_ASKED_FOR,
    );
    const rowsOf = (array: Float64Array[] | string) =>
      typeof array === "string" ? 0 : array[0].length;
    const rowCount = arrays.reduce((most, array) => Math.max(most, rowsOf(array)), 0);
    const columns = arrays.flatMap((array, position): Column[] => {
      const name = names[position];
      if (typeof array === "string" || rowsOf(array) < rowCount) {
        const aside =
          typeof array === "string" ? array : `it has ${rowsOf(array)} rows of ${rowCount}`;
        return [{ name, cells: [], position, aside, flaw: { row: 0, cause: aside } }];
      }
      if (array.length === 1) return [{ name, cells: array[0], position }];
      return array.map((cells, k) => ({ name: `${name}[${k}]`, cells, position, parents: [name] }));
    });
    if (rowCount === 0) {
      const causes = columns.map(({ name, aside }) => `${describe(name)} (${aside})`);
      throw invalid(`${options.name} has no array to read among ${listed(causes)}`);
    }
    return Table.of(options.name, ".npz", columns, { massName });
  }
}
