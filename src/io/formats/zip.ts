// Zip archives: NumPy's .npz, Excel's xlsx, or one file of any other format.
import { unzipSync, zipSync } from "fflate";
import { describe, invalid } from "../../errors.js";
import { checkUnpacked, type Kind } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { type Column, listed, Table } from "../table/table.js";
import { findWanted, NOT_ASKED_FOR } from "../table/wanted.js";
import { parseNpy, readArray, rowPlace } from "./npy.js";
import { damaged } from "./signatures.js";

/** An entry's record in the archive's directory takes at least this many bytes. */
const LEAST_ENTRY_BYTES = 46;

export class Archive {
  /** The unpacked size of each file, by name. Unpacking stops there, whatever follows. */
  private readonly sizes = new Map<string, number>();

  constructor(
    private readonly bytes: Uint8Array,
    private readonly options: CheckedOptions,
  ) {
    let entries = 0;
    this.unzip((name, size) => {
      if (++entries * LEAST_ENTRY_BYTES > bytes.length || this.sizes.has(name))
        throw new RangeError("the directory is impossible");
      if (!/\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/.test(name)) this.sizes.set(name, size);
      return false;
    });
  }

  private get names(): string[] {
    return [...this.sizes.keys()];
  }

  get isWorkbook(): boolean {
    return this.sizes.has("xl/workbook.xml");
  }

  get isNpz(): boolean {
    return this.sizes.size > 0 && this.names.every((name) => name.endsWith(".npy"));
  }

  private unzip(takes: (name: string, size: number) => boolean) {
    try {
      return unzipSync(this.bytes, {
        filter: ({ name, size, originalSize }) => takes(name, Math.max(size, originalSize)),
      });
    } catch (error) {
      throw damaged(this.options.name, "a zip archive", error);
    }
  }

  private unpack(names: string[], kind: Kind): Record<string, Uint8Array> {
    checkUnpacked(
      names.reduce((bytes, name) => bytes + (this.sizes.get(name) ?? 0), 0),
      kind,
      this.options,
    );
    const wanted = new Set(names);
    return this.unzip((name) => wanted.has(name));
  }

  onlyFile(): Uint8Array {
    const { names } = this;
    if (this.sizes.has("content.xml"))
      throw invalid(`${this.options.name} is an OpenDocument file; save it as xlsx or CSV`);
    if (names.length !== 1)
      throw invalid(
        `${this.options.name} is an archive of ${names.length} files; unpack the one to read: ${listed(names)}`,
      );
    return this.unpack(
      names,
      /\.(?:npy|parquet|arrow|feather|png)$/.test(names[0]) ? "binary" : "text",
    )[names[0]];
  }

  /** A workbook's XML, and an archive of that alone, in which nothing is left to unpack. */
  workbookParts(): { parts: Record<string, Uint8Array>; stored: Uint8Array } {
    const parts = this.unpack(
      this.names.filter((name) => /\.(?:xml|rels)$/.test(name)),
      "text",
    );
    return { parts, stored: zipSync(parts, { level: 0 }) };
  }

  /** Each array is a column, or several. Those with fewer rows than the longest are left out. */
  asNpz(): Table {
    const { options, names: files } = this;
    const names = files.map((file) => file.slice(0, -".npy".length));
    const massName = ["masses", "weights"].find(
      (name) => names.includes(name) && !names.includes("mass"),
    );
    const wanted = findWanted(names, options, massName);
    const unpacked = this.unpack(
      files.filter((_, f) => wanted[f] || files.length === 1),
      "binary",
    );
    if (files.length === 1 && !options.columns?.includes(names[0]))
      return parseNpy(unpacked[files[0]], options, ".npz");

    const arrays = files.map((file, f) =>
      wanted[f] ? readArray(unpacked[file], options) : NOT_ASKED_FOR,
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
    return new Table({
      source: options.name,
      format: ".npz",
      columns,
      rowCount,
      hasHeader: true,
      placeOf: rowPlace,
      massName,
    });
  }
}
