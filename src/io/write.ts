import { describe, invalid, mustBe } from "../errors.js";
import { nodeModule } from "../host/runtime.js";
import { readNormalized } from "../measure/input/read.js";
import { isUniform } from "../numeric/vectors.js";
import type { MeasureInput } from "../types.js";
import { readBoolean, readChoice, readRecord } from "../validate/checks.js";
import { formatCsv } from "./formats/text/csv.js";
import { defaultNames } from "./formats/text/json-layouts.js";
import { formatJson } from "./formats/text/json.js";
import { formatNpy } from "./formats/binary/npy.js";
import { type Format, FORMATS, readText } from "./options.js";
import { nameKey } from "./table/table.js";

const paths = nodeModule("path");
const { gzipSync } = nodeModule("zlib");

export interface WriteOptions {
  /** @default from the path's extension, else "csv" */
  format?: Format;
  /** The coordinates' names. @default the measure's own, else x, y, z */
  columns?: string[];
  /**
   * Whether to write the masses, as a last column.
   * @default true; but .npy has no names to mark that column by, so unequal masses need it said
   */
  masses?: boolean;
}

/** The columns that tell the measures of a long table apart, and each measure's cells in them. */
export interface Groups {
  names: string[];
  cells: (string | number)[][];
}

/** Extensions that promise something other than text, a table in JSON or an array. */
export const FOREIGN_EXTENSIONS =
  /^(?:xls[xmb]?|ods|parquet|pq|arrow|feather|ipc|npz|mat|h(?:df)?5|nc|pkl|pickle|rds|dta|sav|sqlite|db|(?:geo|nd|topo)json|jsonl|xml|html?|ya?ml|zip|tar|tgz|bz2|xz|zst|7z|png|svgz?|jpe?g|gif|webp|avif|bmp|tiff?|pdf|e?ps|docx?|pptx?)$/;

/** In lower case, without its dot, and looking through .gz. */
export function extensionOf(path: string): string {
  return paths.extname(path.replace(/\.gz$/i, "")).slice(1).toLowerCase();
}

/** Nothing if the extension leaves it open, as .txt does. */
export function formatOfPath(path: string): Format | undefined {
  const extension = extensionOf(path);
  if (FOREIGN_EXTENSIONS.test(extension))
    throw invalid(
      `cannot write ${path}: a table can be saved as .csv, .tsv, .json or .npy, but not as .${extension}`,
    );
  return FORMATS.find((format) => format === extension);
}

export function packedAsNamed(path: string, content: string | Uint8Array): string | Uint8Array {
  return /\.gz$/i.test(path) ? gzipSync(content) : content;
}

/** What to store under a path: in the format that is stated, else in the extension's. */
export function formatFile(
  path: string,
  stated: Format | undefined,
  write: (format: Format) => string | Uint8Array,
): string | Uint8Array {
  return packedAsNamed(path, write(stated ?? formatOfPath(path) ?? "csv"));
}

export function formatRows(
  names: string[],
  rows: (string | number)[][],
  format: Format,
): string | Uint8Array {
  if (format === "json") return formatJson(names, rows);
  if (format !== "npy") return formatCsv(names, rows, format === "tsv" ? "\t" : ",");
  const text = rows[0].find((cell) => typeof cell === "string");
  if (text !== undefined) throw invalid(`.npy holds only numbers, got ${describe(text)}`);
  return formatNpy(Float64Array.from(rows.flat(), Number), rows[0].length);
}

function readNames(input: unknown, dim: number): string[] {
  if (input === undefined) return defaultNames(dim);
  if (!Array.isArray(input) || input.length !== dim)
    throw mustBe("options.columns", `${dim} names`, input);
  return input.map((name, k) => readText(name, `options.columns[${k}]`));
}

export function formatTable(
  inputs: MeasureInput[],
  options: unknown,
  fallback: Format,
  groups?: Groups,
): string | Uint8Array {
  const given = readRecord(options, "options", ["format", "columns", "masses"]);
  const format = readChoice(given.format ?? fallback, "options.format", FORMATS);
  const measures = inputs.map((input, m) =>
    readNormalized(input, groups ? `measures[${m}]` : "measure"),
  );
  const [{ dim }] = measures;
  const isUneven = measures.some(({ masses }) => !isUniform(masses));
  if (format === "npy" && isUneven && given.masses === undefined) {
    throw invalid(
      "the masses are unequal, and .npy has no column names: say with options.masses whether to write them as a last column",
    );
  }
  const withMasses = readBoolean(given.masses ?? format !== "npy", "options.masses");
  const rows = measures.flatMap(({ points, masses }, m) =>
    Array.from(masses, (mass, i) => [
      ...(groups?.cells[m] ?? []),
      ...points.subarray(i * dim, (i + 1) * dim),
      ...(withMasses ? [mass] : []),
    ]),
  );
  if (format === "npy") return formatRows([], rows, format);
  const own = (inputs[0] as { columns?: unknown }).columns;
  const names = [
    ...(groups?.names ?? []),
    ...readNames(given.columns ?? own, dim),
    ...(withMasses ? ["mass"] : []),
  ];
  // "mass" is how a reader knows the last column, so a coordinate of that name gives way.
  for (let c = 0; withMasses && c < names.length - 1; c++) {
    if (nameKey(names[c]) === "mass") names[c] += " value";
  }
  return formatRows(names, rows, format);
}
