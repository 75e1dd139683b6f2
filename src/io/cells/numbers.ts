import { describe } from "../../errors.js";
import { gather, largestMagnitude } from "../../numeric/vectors.js";
import type { Column, Table } from "../table/table.js";
import { isBlank, isMissing } from "./missing.js";

export type Decimal = "." | ",";

/** A sign, digits that may be grouped in thousands, a fraction and an exponent. */
function pattern(decimal: Decimal): RegExp {
  const group = `[${decimal === "." ? "," : "."} \\u00a0\\u2009\\u202f'’]`;
  const whole = `(?:\\d+|[1-9]\\d{0,2}(?:${group}\\d{3})+)`;
  return new RegExp(
    `^[+\\-−]?(?:${whole}(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[+\\-−]?\\d+)?$`,
    "i",
  );
}
const PATTERNS = { ".": pattern("."), ",": pattern(",") };

/** NaN if the text is no number with that decimal mark. */
export function parseNumber(text: string, decimal: Decimal): number {
  if (text.length > 400 || !PATTERNS[decimal].test(text)) return NaN;
  const plain = decimal === "." ? Number(text) : NaN;
  if (!Number.isNaN(plain)) return plain;
  const digits = text
    .replaceAll("−", "-")
    .replace(decimal === "." ? /[^\d.e+-]/gi : /[^\d,e+-]/gi, "");
  return Number(digits.replace(",", "."));
}

const UNIT = String.raw`%|[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|INR|kr\.?|zł|Kč`;
const WITH_UNIT = new RegExp(
  String.raw`^(\()?([+\-−]?)(?:(${UNIT})\s?)?(\()?([+\-−]?[\d.,][^()]*?)\s?(${UNIT})?(\))?$`,
  "u",
);

/** A number's text without its currency or percent sign. Accountants put a loss in brackets. */
function splitUnit(text: string): { digits: string; unit: string } {
  const parts = text.length > 60 || !/[^\d.,e+-]/.test(text) ? null : WITH_UNIT.exec(text);
  if (!parts) return { digits: text, unit: "" };
  const [, outer, sign, before, inner, digits, after, closing] = parts;
  const isWhole = Boolean(outer || inner) === Boolean(closing) && !(before && after);
  if (!isWhole) return { digits: text, unit: "" };
  return { digits: (closing ? "-" : "") + sign + digits, unit: before || after || "" };
}

/** A cell's number, or NaN. 20% is 20. */
export function numberOf(cell: unknown, decimal: Decimal): number {
  if (typeof cell === "string") return parseNumber(splitUnit(cell.trim()).digits, decimal);
  return typeof cell === "number" || typeof cell === "bigint" ? Number(cell) : NaN;
}

/** A whole number with more digits than float64 is sure to keep. */
export function isLongId(cell: unknown): boolean {
  return (typeof cell === "bigint" || typeof cell === "string") && /^-?\d{16,}$/.test(String(cell));
}

export function isNumeric(cell: unknown): boolean {
  return !Number.isNaN(numberOf(cell, ".")) || !Number.isNaN(numberOf(cell, ","));
}

/**
 * The decimal mark of some columns: that of the first cell that reads only one way. If none does,
 * 1,234 could be a thousand or one; so could 1.234 between semicolons.
 */
export function findDecimal(table: Table, columns: Column[], rows: Uint32Array): Decimal {
  const { delimiter } = table.parts;
  if (delimiter === undefined) return ".";
  let doubt: [number, Column, string] | undefined;
  const texts = columns.filter(({ cells }) => !ArrayBuffer.isView(cells));
  for (const row of texts.length > 0 ? rows : []) {
    for (const column of texts) {
      const cell = column.cells[row];
      if (typeof cell !== "string" || !/[.,]/.test(cell)) continue;
      const [withPoint, withComma] = [numberOf(cell, "."), numberOf(cell, ",")];
      if (Number.isNaN(withPoint) !== Number.isNaN(withComma))
        return Number.isNaN(withPoint) ? "," : ".";
      // Those who write $1,234 mean a thousand.
      const differs =
        !Number.isNaN(withPoint) && withPoint !== withComma && !/^\W*[$£¥₹]/.test(cell);
      if (differs && (cell.includes(",") || delimiter === ";")) doubt ??= [row, column, cell];
    }
  }
  if (!doubt) return ".";
  const [row, column, cell] = doubt;
  const readings = `${numberOf(cell, ".")} or ${numberOf(cell, ",")}`;
  throw table.fault(
    row,
    column,
    `${describe(cell)} could be ${readings}; set the decimal mark to "." or "," with options.decimal`,
  );
}

export function showCell(cell: unknown): string {
  return isBlank(cell) || Number.isNaN(cell)
    ? Number.isNaN(cell)
      ? "an empty cell or NaN"
      : "an empty cell"
    : describe(cell);
}

/** What to say after a bad cell. */
export function remedyFor(cell: unknown): string {
  return isMissing(cell) ? "; options.dropMissing leaves such rows out" : "";
}

/** The numbers of those rows. They must all be in one unit. */
export function readColumn(
  table: Table,
  column: Column,
  rows: Uint32Array,
  decimal: Decimal,
): Float64Array {
  const { cells, flaw } = column;
  if (flaw) throw table.fault(flaw.row, column, flaw.cause);
  const numbers =
    cells instanceof Float64Array ? gather(cells, rows) : new Float64Array(rows.length);
  if (cells instanceof Float64Array && Number.isFinite(largestMagnitude(numbers))) return numbers;
  let first: { cell: string; unit: string } | undefined;
  rows.forEach((row, at) => {
    const cell = cells[row];
    const number = (numbers[at] = numberOf(cell, decimal));
    if (!Number.isFinite(number)) {
      const mark =
        isNumeric(cell) && Number.isNaN(number) ? ` with "${decimal}" as its decimal mark` : "";
      const cause = `expected a finite number${mark}, got ${showCell(cell)}${remedyFor(cell)}`;
      throw table.fault(row, column, cause);
    }
    if (typeof cell !== "string" || number === 0) return;
    const { unit } = splitUnit(cell.trim());
    // Accounts show their currency only on some rows, but 0.2 beside 20% could mean either.
    const clashes =
      first && first.unit !== unit && ((first.unit && unit) || first.unit + unit === "%");
    if (clashes)
      throw table.fault(
        row,
        column,
        `${describe(cell)} is not in the unit of ${describe(first?.cell)}`,
      );
    if (!first || (unit && !first.unit)) first = { cell, unit };
  });
  return numbers;
}
