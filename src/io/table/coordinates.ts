// Which columns are coordinates, where the caller has not said.
import { isDate } from "../cells/dates.js";
import { isBlank, isMissing } from "../cells/missing.js";
import { isNumeric, numberOf } from "../cells/numbers.js";
import type { Column, Table } from "./table.js";

/** A column's kind is judged on this many of its cells. */
const SAMPLED_CELLS = 200;
/** A shorter count from 0 or 1 could be chance. */
const FEWEST_ROW_NUMBERS = 5;

/** A number with a unit or a footnote's mark, or one that is mistyped. */
const MARKED_NUMBER = /^["'(+\-−.$€£]{0,3}\d[\d.,]{0,40} ?[^\s:-]{0,5}$/;

// Names are matched as words in lower case: "userId" is "user id".
const INDEX =
  /^(?:unnamed \d+|index|idx|index level \d+|level \d+|row ?(?:names?|num(?:ber)?|no|index)|\d*)$/;
const ID =
  /(?:^| )(?:ids?|uid|uuid|guid|code|fips|zip|zipcode|postcode|geoid|identifier|rowid|objectid|userid)$|^id |^(?:key|fid|pk)$| (?:no|nr)$/;
/** These name row numbers only if the column does count the rows. */
const COUNTER = /^(?:row|n|no|nr|num|number|obs|observation|sample|record|case|line|item|rank)$/;
/** These are quantities, even where they happen to count the rows. */
const QUANTITY =
  /(?:^| )(?:[a-z] ?\d*|time|age|year|month|week|day|hour|minute|second|step|bin|position|value|score|level|size|count|distance)s?$/;

function wordsOf(name: string): string {
  const own = name.slice(name.search(/[^.]*$/));
  return own
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean)
    .join(" ");
}

/** How many cells count up from 0 or 1, if all the numbers do. */
function countedRows({ cells }: Column): number {
  const start = numberOf(cells[0], ".");
  let count = 0;
  for (let row = 0; row < cells.length; row++) {
    const number = numberOf(cells[row], ".");
    if (Number.isNaN(number)) continue;
    if (number !== start + count++ || (start !== 0 && start !== 1)) return 0;
  }
  return count;
}

/** A 64-bit integer with more digits than float64 keeps. */
function isLongInteger(cell: unknown): boolean {
  return typeof cell === "bigint" && !Number.isSafeInteger(Number(cell));
}

function identityOf(table: Table, column: Column): string | undefined {
  const { columns, hasHeader } = table.parts;
  if (!hasHeader || column.isDeclared) return undefined;
  const name = column.name.slice(0, 200).replace(/\.$/, "");
  const words = wordsOf(name);
  // Years and other numbers may name coordinates; R calls a nameless first column "...1".
  const isNumbered = /^\d+$/.test(words) && !name.startsWith("...");
  if (INDEX.test(words) && !isNumbered && (words !== "" || /^[#№]?$/.test(name)))
    return "row numbers";
  if (ID.test(words) || isLongInteger(column.cells[0])) return "an id";
  if (column !== columns[0] || isNumbered) return undefined;
  // R calls a nameless first column X, too.
  const isCounter =
    COUNTER.test(words) || (name === "X" && !columns.some((one) => one.name === "Y"));
  // Files that toland wrote end in their masses, and have no row numbers.
  if (!isCounter && (QUANTITY.test(words) || columns.at(-1)?.name === "mass")) return undefined;
  const isAlone = !columns.some(
    (one) => one !== column && one.name !== "mass" && isNumeric(one.cells[0]),
  );
  return !isAlone && countedRows(column) >= (isCounter ? 2 : FEWEST_ROW_NUMBERS)
    ? "row numbers"
    : undefined;
}

/** A column that is mostly like numbers is a coordinate, so that its bad cells are errors. */
function kindOf(
  { cells, flaw }: Column,
  rows: Uint32Array,
): "numbers" | "empty" | "dates" | "text" {
  if (flaw || (ArrayBuffer.isView(cells) && rows.some((row) => !Number.isNaN(cells[row]))))
    return "numbers";
  const present = rows.filter((row) => !isBlank(cells[row]));
  const step = Math.ceil(present.length / SAMPLED_CELLS);
  const sample = Array.from(
    present.filter((_, at) => at % step === 0),
    (row) => cells[row],
  ).filter((cell) => !isMissing(cell));
  if (sample.length === 0 && present.some((row) => isNumeric(cells[row]))) return "numbers";
  if (sample.length === 0) return "empty";
  const isMostly = (test: (cell: unknown) => boolean) =>
    2 * sample.filter(test).length >= sample.length;
  if (isMostly(isNumeric)) return "numbers";
  if (isMostly(isDate)) return "dates";
  const isLikeNumber = (cell: unknown) =>
    isNumeric(cell) || (typeof cell === "string" && MARKED_NUMBER.test(cell));
  return isMostly(isLikeNumber) ? "numbers" : "text";
}

/** Why a column is no coordinate by default; nothing if it is one. */
export function reasonToLeaveOut(
  table: Table,
  column: Column,
  rows: Uint32Array,
  dropsMissing: boolean,
): string | undefined {
  const reason = column.aside ?? identityOf(table, column);
  if (reason) return reason;
  const kind = kindOf(column, rows);
  // A named column without a value may be one that went missing.
  const isExpected = kind === "empty" && table.parts.hasHeader && !dropsMissing;
  return kind === "numbers" || isExpected ? undefined : kind;
}

/** Whether a coordinate counts the rows, which is worth a word. */
export function countsRows(column: Column): boolean {
  return !column.isDeclared && countedRows(column) >= FEWEST_ROW_NUMBERS;
}
