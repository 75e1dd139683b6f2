import { describe } from "../errors.js";
import { isBlank, type Table } from "./table.js";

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

export function isNumeric(cell: unknown): boolean {
  if (typeof cell !== "string") return typeof cell === "number";
  return !Number.isNaN(parseNumber(cell, ".")) || !Number.isNaN(parseNumber(cell, ","));
}

/**
 * The decimal mark of some columns: that of the first cell that reads only one way. If none does,
 * 1,234 could be a thousand or one; so could 1.234 between semicolons.
 */
export function findDecimal(table: Table, columns: number[]): Decimal {
  const { delimiter } = table.parts;
  let doubt: [number, number, string] | undefined;
  for (let row = 0; delimiter !== undefined && row < table.rowCount; row++) {
    for (const column of columns) {
      const cell = table.parts.columns[column][row];
      if (typeof cell !== "string") continue;
      const [withPoint, withComma] = [parseNumber(cell, "."), parseNumber(cell, ",")];
      if (Number.isNaN(withPoint) !== Number.isNaN(withComma))
        return Number.isNaN(withPoint) ? "," : ".";
      const differs = !Number.isNaN(withPoint) && withPoint !== withComma;
      if (differs && (cell.includes(",") || delimiter === ";")) doubt ??= [row, column, cell];
    }
  }
  if (!doubt) return ".";
  const [row, column, cell] = doubt;
  const readings = `${parseNumber(cell, ".")} or ${parseNumber(cell, ",")}`;
  throw table.fault(
    row,
    column,
    `${describe(cell)} could be ${readings}; set the decimal mark to "." or ","`,
  );
}

export function readColumn(table: Table, column: number, decimal: Decimal): Float64Array {
  const cells = table.parts.columns[column];
  const numbers = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const number = typeof cell === "string" ? parseNumber(cell.trim(), decimal) : cell;
    if (typeof number !== "number" || !Number.isFinite(number)) {
      const mark =
        isNumeric(cell) && typeof cell === "string" && Number.isNaN(number)
          ? ` with "${decimal}" as its decimal mark`
          : "";
      const got = isBlank(cell) ? "an empty cell" : describe(cell);
      throw table.fault(row, column, `expected a finite number${mark}, got ${got}`);
    }
    numbers[row] = number;
  }
  return numbers;
}
