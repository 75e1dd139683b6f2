// Chooses rows by conditions such as "sex=f" and "year>=1990".
import { describe, invalid, mustBe } from "../../errors.js";
import { nearestName } from "../../validate/checks.js";
import { isDate, parseDate, readDates, textOf, toDays } from "../cells/dates.js";
import { isBlank, isMissing } from "../cells/missing.js";
import {
  type Decimal,
  findDecimal,
  isLongId,
  isNumeric,
  numberOf,
  readColumn,
} from "../cells/numbers.js";
import { keepRows, type ReadReport } from "../report.js";
import type { Column, Table } from "./table.js";

const ORDERS = {
  "<": (a: number, b: number) => a < b,
  "<=": (a: number, b: number) => a <= b,
  ">": (a: number, b: number) => a > b,
  ">=": (a: number, b: number) => a >= b,
};

export interface Condition {
  column: string;
  operator: "=" | "!=" | keyof typeof ORDERS;
  value: string;
}

interface Options {
  where: Condition[];
  decimal?: Decimal;
  dayFirst?: boolean;
}

export function readConditions(input: unknown, place: string): Condition[] {
  return (Array.isArray(input) ? input : [input]).map((text: unknown) => {
    const parts =
      typeof text === "string" ? /^([^<>=]+?)(!=|<=|>=|==?|<|>)(.*)$/s.exec(text) : null;
    if (!parts) throw mustBe(place, "a condition such as sex=f or year>=1990", text);
    const operator = parts[2].replace("==", "=") as Condition["operator"];
    return {
      column: parts[1].trim(),
      operator,
      value: parts[3].trim().replace(/^(["'])(.*)\1$/s, "$2"),
    };
  });
}

const show = ({ column, operator, value }: Condition) => column + operator + value;
const folded = (cell: unknown) =>
  isBlank(cell) ? "" : textOf(cell).trim().normalize().toLowerCase();

/** Each row's number or day, and the condition's; nothing if they are text. */
function quantitiesOf(
  table: Table,
  column: Column,
  rows: Uint32Array,
  condition: Condition,
  options: Options,
) {
  const { value, operator } = condition;
  const isOrder = operator in ORDERS;
  if (!isOrder && isLongId(value)) return undefined;
  const like = isNumeric(value) ? isNumeric : isDate;
  const present = rows.filter((row) =>
    isOrder ? !isMissing(column.cells[row]) : like(column.cells[row]),
  );
  if (!like(value)) {
    if (!isOrder) return undefined;
    throw invalid(
      `options.where ${show(condition)} needs a number or a date, got ${describe(value)}`,
    );
  }
  const hasDates = present.length > 0 && isDate(column.cells[present[0]]);
  const byRow = new Float64Array(table.parts.rowCount).fill(NaN);
  const fill = (values: Float64Array) => present.forEach((row, at) => (byRow[row] = values[at]));
  if (!hasDates && like === isNumeric) {
    const decimal = options.decimal ?? findDecimal(table, [column], present);
    fill(readColumn(table, column, present, decimal));
    const own = numberOf(value, ".");
    return { byRow, bound: Number.isNaN(own) ? numberOf(value, ",") : own };
  }
  if (!isDate(value))
    throw invalid(`options.where ${show(condition)} needs a date, such as 2024-01-31`);
  fill(readDates(table, column, present, options.dayFirst));
  return {
    byRow,
    bound: options.dayFirst === undefined ? toDays(value) : parseDate(value, options.dayFirst),
  };
}

function testOf(table: Table, rows: Uint32Array, condition: Condition, options: Options) {
  const { operator, value } = condition;
  const column = table.find(condition.column);
  const quantities = quantitiesOf(table, column, rows, condition, options);
  if (operator !== "=" && operator !== "!=")
    return (row: number) =>
      ORDERS[operator](quantities?.byRow[row] ?? NaN, quantities?.bound ?? NaN);
  const text = folded(value);
  const isEqual = (row: number) =>
    quantities ? quantities.byRow[row] === quantities.bound : folded(column.cells[row]) === text;
  return (row: number) => isEqual(row) === (operator === "=");
}

/** A row must meet every condition, except that any of several values for one column will do. */
export function applyConditions(
  table: Table,
  all: Uint32Array,
  options: Options,
  report: ReadReport,
): Uint32Array {
  const clauses = new Map<Column | Condition, Condition[]>();
  for (const condition of options.where) {
    const key = condition.operator === "=" ? table.find(condition.column) : condition;
    clauses.set(key, [...(clauses.get(key) ?? []), condition]);
  }
  let rows = all;
  for (const clause of clauses.values()) {
    const tests = clause.map((condition) => testOf(table, rows, condition, options));
    const hintFor = ({ column, value }: Condition) => {
      const { cells } = table.find(column);
      const known = new Set(Array.from(rows, (row) => textOf(cells[row])));
      return `; the nearest value is ${describe(nearestName(value, [...known])[0])}`;
    };
    clause.forEach((condition, c) => {
      if (rows.some(tests[c])) return;
      const left = rows.length < all.length ? " that the other conditions leave" : "";
      const hint = condition.operator === "=" ? hintFor(condition) : "";
      throw invalid(
        `${table.parts.source}: no row${left} meets options.where ${show(condition)}${hint}`,
      );
    });
    const passes = (row: number) => tests.some((test) => test(row));
    rows = keepRows(rows, passes, report, `not ${clause.map(show).join(" or ")}`);
  }
  return rows;
}
