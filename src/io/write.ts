import { extname } from "node:path";
import { describe, invalid, mustBe } from "../errors.js";
import { readNormalized } from "../measure/read.js";
import { isUniform } from "../numeric/vectors.js";
import type { MeasureInput } from "../types.js";
import { readBoolean, readChoice, readRecord } from "../validate/checks.js";
import { formatCsv } from "./csv.js";
import { defaultNames, formatJson } from "./json.js";
import { formatNpy } from "./npy.js";
import { type Format, FORMATS, readText } from "./options.js";
import { nameKey } from "./table.js";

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

export function formatOfPath(path: string): Format {
  return FORMATS.find((format) => extname(path).toLowerCase() === `.${format}`) ?? "csv";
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
      "the masses are unequal, and .npy has no column names: say whether to write the masses as a last column",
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
  if (format === "npy") {
    const text = rows[0].find((cell) => typeof cell === "string");
    if (text !== undefined) throw invalid(`.npy holds only numbers, got ${describe(text)}`);
    return formatNpy(Float64Array.from(rows.flat(), Number), rows[0].length);
  }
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
  return format === "json"
    ? formatJson(names, rows)
    : formatCsv(names, rows, format === "tsv" ? "\t" : ",");
}
