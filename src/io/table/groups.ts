// Tells the measures of a long table apart.
import { describe } from "../../errors.js";
import {
  areUnevenAsNumbers,
  isDate,
  monthOf,
  parseCompactDate,
  readDates,
  textOf,
} from "../cells/dates.js";
import { isBlank } from "../cells/missing.js";
import { isLongId, isNumeric, readColumn, remedyFor, showCell } from "../cells/numbers.js";
import type { CheckedOptions } from "../options.js";
import type { Selection } from "./select.js";
import { type Column, type Table, titleOf } from "./table.js";

export type Kind = "number" | "date" | "text";

export interface Group {
  /** Places in the selection's rows. */
  members: Uint32Array;
  covariate: number[];
  label: string;
  /** Its cell in each column, as the file spells it. */
  cells: string[];
}

function readLabels(table: Table, column: Column, rows: Uint32Array): string[] {
  return Array.from(rows, (row) => {
    const cell = column.cells[row];
    const label =
      typeof cell === "object" || isBlank(cell)
        ? ""
        : textOf(cell)
            .trim()
            .replace(/^'(?=[=+\-@])/, "");
    if (label === "")
      throw table.fault(
        row,
        column,
        `expected a group's name, got ${showCell(cell)}${remedyFor(cell)}`,
      );
    if (table.parts.encodingGuessed && /[^ -~]/.test(label)) {
      const cause = `the file is not Unicode, and this may or may not be ${describe(label)}; set the encoding with options.encoding`;
      throw table.fault(row, column, cause);
    }
    return label.normalize();
  });
}

function wouldMerge(cells: ArrayLike<unknown>, rows: Uint32Array): boolean {
  const long = new Set(
    Array.from(
      rows.filter((row) => isLongId(cells[row])),
      (row) => String(cells[row]),
    ),
  );
  return new Set(Array.from(long, Number)).size < long.size;
}

/** January is 1. Months that run on over a new year, as from November to February, go past 12. */
function numberMonths(months: number[]): Map<number, number> {
  const distinct = [...new Set(months)];
  const onward = distinct.map((month) => (month < distinct[0] ? month + 12 : month));
  const span = (values: number[]) => Math.max(...values) - Math.min(...values);
  const runsOn =
    onward.every((month, m) => m === 0 || month > onward[m - 1]) && span(onward) <= span(distinct);
  return new Map(distinct.map((month, m) => [month, runsOn ? onward[m] : month]));
}

function readKeys(
  { table, rows, decimal, report }: Selection,
  column: Column,
  { dayFirst, compactDates }: CheckedOptions,
): { kind: Kind; values: ArrayLike<number | string> } {
  const { cells } = column;
  // float64 would merge ids of over 15 digits.
  if (wouldMerge(cells, rows)) return { kind: "text", values: readLabels(table, column, rows) };
  if (rows.some((row) => isNumeric(cells[row]))) {
    const values = readColumn(table, column, rows, decimal);
    const texts = Array.from(new Set(values), String);
    if (!(compactDates ?? areUnevenAsNumbers(texts))) return { kind: "number", values };
    const days = values.map((value) => parseCompactDate(String(value)));
    const bad = days.findIndex(Number.isNaN);
    if (bad >= 0)
      throw table.fault(
        rows[bad],
        column,
        `expected a date such as 202401 or 20240131, got ${values[bad]}`,
      );
    report.notes.push(
      `${titleOf(column)} was read as dates, with ${texts[0]} for a ${texts[0].length > 6 ? "year, month and day" : "year and month"}; if it holds numbers, set options.compactDates = false`,
    );
    return { kind: "date", values: days };
  }
  if (rows.some((row) => isDate(cells[row])))
    return { kind: "date", values: readDates(table, column, rows, dayFirst) };
  const labels = readLabels(table, column, rows);
  if (!labels.every((label) => monthOf(label) > 0)) return { kind: "text", values: labels };
  const months = labels.map(monthOf);
  const numbers = numberMonths(months);
  report.notes.push(
    `${titleOf(column)} was read as months, with ${labels[0]} as ${numbers.get(months[0])}`,
  );
  return { kind: "number", values: months.map((month) => numbers.get(month) ?? month) };
}

/** In ascending order of their covariates, or of first appearance if any is text. */
export function findGroups(
  selection: Selection,
  options: CheckedOptions,
): { groups: Group[]; kinds: Kind[] } {
  const { rows, by } = selection;
  const keys = by.map((column) => readKeys(selection, column, options));
  const members = new Map<string | number, number[]>();
  for (let at = 0; at < rows.length; at++) {
    const key =
      keys.length === 1 ? keys[0].values[at] : keys.map(({ values }) => values[at]).join("\0");
    if (!members.get(key)?.push(at)) members.set(key, [at]);
  }
  const groups = Array.from(members.values(), (own) => {
    const spelt = by.map(({ cells }) => textOf(cells[rows[own[0]]]));
    const covariate = keys.map(({ values }) => Number(values[own[0]]));
    return { members: Uint32Array.from(own), covariate, label: spelt.join(", "), cells: spelt };
  });
  const kinds = keys.map(({ kind }) => kind);
  if (!kinds.includes("text"))
    groups.sort((a, b) => a.covariate.map((value, k) => value - b.covariate[k]).find(Boolean) ?? 0);
  return { groups, kinds };
}
