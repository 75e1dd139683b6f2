import { describe, invalid, mustBe } from "../errors.js";
import { gather, normalized } from "../numeric/vectors.js";
import type { Measure } from "../types.js";
import { parseCsv } from "./csv.js";
import { isDate, readDates } from "./dates.js";
import { decode } from "./decode.js";
import { defaultNames, parseJson } from "./json.js";
import { isNpy, parseNpy } from "./npy.js";
import { findDecimal, isNumeric, readColumn } from "./numbers.js";
import { type CheckedOptions, checkSize } from "./options.js";
import { isBlank, type Table } from "./table.js";

/** A measure with the names of its coordinates. It is a valid `MeasureInput`. */
export interface NamedMeasure extends Measure {
  columns: string[];
}

/** Measures in ascending order of their covariates, or of first appearance if told apart by text. */
export interface Series<Covariate = number> {
  measures: Measure[];
  /** Dates are in days since 1970-01-01. Empty if the groups are told apart by text. */
  covariates: Covariate[];
  /** Each measure's group, as the file spells it. */
  labels: string[];
  /** What each `by` column holds. */
  kinds: ("number" | "date" | "text")[];
  columns: string[];
}

function tableOf(data: unknown, options: CheckedOptions): Table {
  if (typeof data !== "string" && !(data instanceof Uint8Array))
    throw mustBe("data", "a string or bytes", data);
  const { name, format, encoding, header, columns = [], mass, by } = options;
  checkSize(data.length, isNpy(data), options);
  if (format === "npy" || isNpy(data)) {
    if (typeof data === "string" || !isNpy(data)) throw invalid(`${name} is not an .npy file`);
    return parseNpy(data, name);
  }
  const text = decode(data, name, encoding);
  const looksLikeJson = /^\s*(?:\{\s*["}]|\[\s*[[\]{"\d-])/.test(text.text.slice(0, 4096));
  if (format ? format === "json" : looksLikeJson) return parseJson(text.text, name);
  const wanted = [...columns, mass, ...by].filter((one) => typeof one === "string");
  return parseCsv(text, name, {
    delimiter: options.delimiter ?? (format === "tsv" ? "\t" : undefined),
    header,
    wanted,
  });
}

function some(cells: ArrayLike<unknown>, test: (cell: unknown) => boolean): boolean {
  return Array.prototype.some.call(cells, test);
}

/** One cell like a number makes a column a coordinate, so that its bad cells are errors, not reasons to skip it. */
function defaultColumns(table: Table, taken: (number | undefined)[]): number[] {
  const { names, columns, source } = table.parts;
  const startsLikeNumber = (cell: unknown) =>
    typeof cell === "number" || (typeof cell === "string" && /^[\s"'(+\-−.$€£]*\d/.test(cell));
  const isEmpty = (c: number) => names.length > 0 && !some(columns[c], (cell) => !isBlank(cell));
  // A column without a name, in a header, is a data frame's index.
  const found = [...columns.keys()].filter(
    (c) =>
      !taken.includes(c) &&
      names.at(c) !== "" &&
      (some(columns[c], startsLikeNumber) || isEmpty(c)),
  );
  if (found.length === 0)
    throw invalid(`${source} has no column of numbers to take coordinates from`);
  return found;
}

/** All rows as one measure with its masses as given, and the `by` columns. */
function readRows(data: unknown, options: CheckedOptions) {
  const table = tableOf(data, options);
  const { names, columns: cells } = table.parts;
  const by = options.by.map((name) => table.find(name));
  const chosen = options.columns?.map((name) => table.find(name));
  const ownMass = table.matches("mass").some((c) => !chosen?.includes(c) && !by.includes(c))
    ? "mass"
    : undefined;
  const massName = options.mass ?? ownMass;
  const mass = massName === undefined ? undefined : table.find(massName);
  const columns = chosen ?? defaultColumns(table, [mass, ...by]);
  const decimal =
    options.decimal ??
    findDecimal(table, [...columns, ...(mass === undefined ? [] : [mass]), ...by]);

  const dim = columns.length;
  const points = new Float64Array(table.rowCount * dim);
  columns.forEach((column, k) =>
    readColumn(table, column, decimal).forEach((x, row) => (points[row * dim + k] = x)),
  );
  const masses =
    mass === undefined
      ? new Float64Array(table.rowCount).fill(1)
      : readColumn(table, mass, decimal);
  const negative = masses.findIndex((value) => value < 0);
  if (negative >= 0)
    throw table.fault(negative, mass ?? 0, `a mass must be ≥ 0, got ${masses[negative]}`);

  const subset = (rows: Uint32Array, what: string): Measure => {
    const own = gather(masses, rows);
    if (own.every((value) => value === 0))
      throw table.fault(rows[0], mass ?? 0, `every mass of ${what} is 0`);
    return { points: gather(points, rows, dim), dim, masses: normalized(own) };
  };
  const groupOf = (column: number) => {
    if (some(cells[column], isNumeric))
      return { kind: "number" as const, values: readColumn(table, column, decimal) };
    if (some(cells[column], isDate))
      return { kind: "date" as const, values: readDates(table, column, options.dayFirst) };
    return { kind: "text" as const, values: readLabels(table, column) };
  };
  const labelAt = (row: number) => by.map((column) => String(cells[column][row])).join(", ");
  const columnNames = columns.map((c, k) => names.at(c) || defaultNames(dim)[k]);
  return { rowCount: table.rowCount, subset, groups: by.map(groupOf), labelAt, columnNames };
}

function readLabels(table: Table, column: number): string[] {
  return Array.from(table.parts.columns[column], (cell, row) => {
    if (typeof cell !== "string" || cell.trim() === "") {
      throw table.fault(
        row,
        column,
        `expected a group's name, got ${isBlank(cell) ? "an empty cell" : describe(cell)}`,
      );
    }
    if (table.parts.encodingGuessed && /[^ -~]/.test(cell)) {
      throw table.fault(
        row,
        column,
        `the file is not Unicode, and this may or may not be ${describe(cell)}; set the encoding`,
      );
    }
    return cell.trim().normalize();
  });
}

export function measureOf(data: unknown, options: CheckedOptions): NamedMeasure {
  const { rowCount, subset, columnNames } = readRows(data, options);
  return {
    ...subset(
      new Uint32Array(rowCount).map((_, row) => row),
      "the file",
    ),
    columns: columnNames,
  };
}

export function seriesOf(
  data: unknown,
  options: CheckedOptions,
  inRows: boolean,
): Series<number | number[]> {
  const { rowCount, subset, groups, labelAt, columnNames } = readRows(data, options);
  const members = new Map<string, number[]>();
  for (let row = 0; row < rowCount; row++) {
    const key = groups.map(({ values }) => values[row]).join("\0");
    if (!members.get(key)?.push(row)) members.set(key, [row]);
  }
  const hasText = groups.some(({ kind }) => kind === "text");
  const all = [...members.values()].map((rows) => ({
    rows,
    covariate: groups.map(({ values }) => Number(values[rows[0]])),
  }));
  if (!hasText)
    all.sort((a, b) => a.covariate.map((value, k) => value - b.covariate[k]).find(Boolean) ?? 0);
  return {
    measures: all.map(({ rows }) =>
      subset(Uint32Array.from(rows), `the group ${describe(labelAt(rows[0]))}`),
    ),
    covariates: hasText ? [] : all.map(({ covariate }) => (inRows ? covariate : covariate[0])),
    labels: all.map(({ rows }) => labelAt(rows[0])),
    kinds: groups.map(({ kind }) => kind),
    columns: columnNames,
  };
}
