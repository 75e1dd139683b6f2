// Rows that sum up the others.
import { describe } from "../../errors.js";
import { isBlank } from "../cells/missing.js";
import { type Decimal, numberOf } from "../cells/numbers.js";
import { keepRows, type ReadReport } from "../report.js";
import type { Column, Table } from "./table.js";

const TOTAL =
  /^(?:(?:grand |sub-? ?)?total\w*\b.*|.*\btotal|sum|all(?: ages)?|overall|world|both sexes|(?:ins)?gesamt|summe|totaal|ensemble|итого|всего|合计|合計|总计|総数):?$/i;
/** These are worth a word even where they add up to nothing. */
const SUMMARY = /^(?:(?:grand |sub-? ?)?totals?|sum|all|world|mean|average|median):?$/i;
const LONGEST_LABEL = 40;
/** Published figures are rounded one by one, so their total is a little off. */
const ROUNDING = 0.005;
/** Subtotals and a grand total count everything twice, and so on. */
const MOST_LEVELS = 3;

const isLabel = (cell: unknown, pattern: RegExp) =>
  typeof cell === "string" && cell.length <= LONGEST_LABEL && pattern.test(cell.trim());

interface Used {
  numbers: Column[];
  /** Columns in which the word "Total" could be no value: numbers, times and bands. */
  keys: Set<Column>;
  decimal: Decimal;
}

/** Whether a column's marked rows add up to its others. Rows are in ascending order. */
function addsUp(
  { cells }: Column,
  marked: Set<number>,
  rows: Uint32Array,
  decimal: Decimal,
  levels: number,
  within: number,
): boolean {
  const numberAt = (row: number) =>
    (cells instanceof Float64Array ? cells[row] : numberOf(cells[row], decimal)) || 0;
  let totals = 0;
  let others = 0;
  const [first] = marked;
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] >= first && marked.has(rows[at])) totals += numberAt(rows[at]);
    else others += numberAt(rows[at]);
  }
  const times = Math.round(totals / others);
  return times >= 1 && times <= levels && Math.abs(totals / others - times) <= within * times;
}

/** A row goes if it is called a total and is one. If only one of those holds, the report says so. */
export function withoutTotals(
  table: Table,
  all: Uint32Array,
  { numbers, keys, decimal }: Used,
  report: ReadReport,
): Uint32Array {
  const { columns, placeOf } = table.parts;
  const texts = columns.filter(({ cells }) => !ArrayBuffer.isView(cells) && cells.length > 0);
  let rows = all;
  const drop = (marked: Set<number>, [first] = marked) => {
    const reason = `${marked.size > 1 ? "totals, from" : "a total, at"} ${placeOf(first)}`;
    rows = keepRows(rows, (row) => !marked.has(row), report, reason);
  };
  for (const column of texts) {
    const marked = new Set(rows.filter((row) => isLabel(column.cells[row], TOTAL)));
    if (marked.size === rows.length) continue;
    const levels = Math.min(marked.size, MOST_LEVELS);
    const isSummed = (one: Column) => addsUp(one, marked, rows, decimal, levels, ROUNDING);
    if (marked.size > 0 && (keys.has(column) || numbers.some(isSummed))) {
      drop(marked);
      continue;
    }
    const doubt = rows.find((row) => isLabel(column.cells[row], SUMMARY));
    if (doubt === undefined) continue;
    report.notes.push(
      `${placeOf(doubt)} is called ${describe(column.cells[doubt])}, and was kept; if it sums up other rows, leave it out with options.where`,
    );
  }

  const last = rows[rows.length - 1];
  const onlyLast = new Set([last]);
  const endsInSum = (one: Column) => addsUp(one, onlyLast, rows, decimal, 1, 1e-9);
  if (rows.length <= 3 || numbers.length === 0 || !numbers.every(endsInSum)) return rows;
  const lacksLabel = texts.some(({ cells }) =>
    rows.every((row) => isBlank(cells[row]) === (row === last)),
  );
  if (lacksLabel) drop(onlyLast);
  else report.notes.push(`${placeOf(last)} equals the total of the rows above it, and was kept`);
  return rows;
}
