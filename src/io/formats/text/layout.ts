// Where a sheet of text has its header, and where its data starts.
import { describe, invalid } from "../../../errors.js";
import { isDate } from "../../cells/dates.js";
import { isMissing } from "../../cells/missing.js";
import { isNumeric } from "../../cells/numbers.js";
import { type CheckedOptions, namedColumns } from "../../options.js";
import { listed, nameKey } from "../../table/table.js";

export const SAMPLED_ROWS = 200;
/** 0,1,2,3 is hardly ever a point. Nor is 0,1 above this many rows without a whole number. */
const TELLING_RUN = 4;
const TELLING_ROWS = 10;

export interface Row {
  cells: string[];
  line: number;
}

export interface Layout {
  /** Empty without a header. */
  names: string[];
  /** Rows above this one are titles, or the header. */
  first: number;
  notes: string[];
}

/** What only delimited text can tell. */
export interface Spelling {
  delimiter?: string;
  isQuoted?: (row: Row) => boolean;
}

export const isValue = (cell: string) => isNumeric(cell) || isDate(cell);
const isWhole = (cell: string) => /^\d+$/.test(cell);
const isYear = (cell: string) => /^(?:1[89]|2[01])\d\d$/.test(cell);

/** R's write.table gives the row names no name of their own. */
function lacksRowName(header: Row, below: Row[], { delimiter, isQuoted }: Spelling): boolean {
  const firsts = below.map(({ cells }) => cells[0]);
  const fits =
    below.length > 0 &&
    below.every(({ cells }) => cells.length === header.cells.length + 1) &&
    !header.cells.some(isNumeric) &&
    new Set(firsts).size === firsts.length;
  if (!fits || delimiter === undefined || header.line + 1 !== below[0].line) return false;
  if (isQuoted?.(header) && isQuoted(below[0])) return true;
  // Without quotes, it could also be a title, or decimal commas.
  const isName = (cell: string) => !isNumeric(cell) || (delimiter !== "," && isWhole(cell));
  return header.cells.length > 1 && firsts.every(isName);
}

/** Whether a row with numbers in it names the columns; nothing if there is no sign that it does. */
function judgeNumbers({ cells }: Row, below: Row[]): "yes" | "perhaps" | undefined {
  const under = (c: number) =>
    below.map((row) => row.cells.at(c) ?? "").filter((cell) => !isMissing(cell));
  const places = [...cells.keys()].filter((c) => isNumeric(cells[c]));
  const numbers = places.map((c) => Number(cells[c]));
  const isRun =
    numbers[0] <= 1 && places.every((c, k) => isWhole(cells[c]) && numbers[k] === numbers[0] + k);
  const areYears =
    places.length > 1 &&
    places.every((c, k) => isYear(cells[c]) && (k === 0 || numbers[k] > numbers[k - 1]));
  if (below.length === 0 || !(isRun || areYears)) return undefined;
  const namesNumbers = (cell: string, c: number) =>
    !isValue(cell) &&
    (cell === "" ? c === 0 : !isMissing(cell)) &&
    under(c).length > 0 &&
    under(c).every(isNumeric);
  if (cells.some(namesNumbers)) return "yes";
  if (areYears) return places.some((c) => under(c).every(isYear)) ? undefined : "yes";
  const hasWholeBelow = places.some((c) => under(c).some(isWhole));
  if (places.length >= TELLING_RUN) return hasWholeBelow ? "perhaps" : "yes";
  if (places.length === 1) return numbers[0] === 0 && !hasWholeBelow ? "perhaps" : undefined;
  return below.length >= TELLING_ROWS && !hasWholeBelow ? "yes" : "perhaps";
}

export function findLayout(
  rows: Row[],
  options: CheckedOptions,
  unit: string,
  spelling: Spelling,
): Layout {
  if (rows.length === 0) return { names: [], first: 0, notes: [] };
  const header = options.header ?? (options.wide || undefined);
  const isBefore = (index: number) => lacksRowName(rows[index], rows.slice(index + 1), spelling);
  const from = (top: number, hasHeader: boolean, ...notes: string[]): Layout => {
    const own = hasHeader ? rows[top].cells : [];
    const names = own.map((name) => name.replace(/^'(?=[=+\-@])|^# /, ""));
    if (top > 0)
      notes.push(
        `${unit} ${rows[top].line} starts the table; what is above it was taken as a title`,
      );
    return {
      names: hasHeader && isBefore(top) ? ["", ...names] : names,
      first: top + Number(hasHeader),
      notes,
    };
  };

  const wanted = namedColumns(options).filter((name) => typeof name === "string");
  const holdsWanted = ({ cells }: Row) => {
    const keys = new Set(cells.map(nameKey));
    return wanted.every((name) => keys.has(nameKey(name)));
  };
  const named = wanted.length > 0 && header !== false ? rows.findIndex(holdsWanted) : -1;
  if (named >= 0 && (header || wanted.some((name) => !isNumeric(name)))) return from(named, true);

  const widths = rows.filter(({ cells }) => cells.some(isValue)).map(({ cells }) => cells.length);
  const width = widths.sort((a, b) => a - b).at((widths.length - 1) >> 1) ?? 1;
  const isTitle = ({ cells }: Row) => cells.length < width && !cells.some(isNumeric);
  const top = Math.max(
    rows.findIndex((row) => !isTitle(row)),
    0,
  );
  const { cells, line } = rows[top];
  const hasNumbers = cells.some(isNumeric);
  if (top > 0 && hasNumbers && header !== false && isBefore(top - 1)) return from(top - 1, true);
  if (header ?? !hasNumbers) {
    const second = width === 1 ? rows.at(top + 1) : undefined;
    // In a single column, only a blank row tells a title from a header with a bad cell under it.
    const hasTitle = second && !second.cells.some(isValue) && second.line > line + 1;
    return from(hasTitle ? top + 1 : top, true);
  }
  if (header === false) return from(top, false);

  const verdict = judgeNumbers(rows[top], rows.slice(top + 1));
  const shown = `${unit} ${line} (${listed(cells, 5)})`;
  if (verdict === "yes") {
    const wide = cells.some(isYear) ? "; if each year is a measure, set options.wide" : "";
    return from(
      top,
      true,
      `${shown} was taken as a header; if it is data, set options.header = false${wide}`,
    );
  }
  const above = top > 0 ? rows[top - 1] : undefined;
  if (above && above.line + 1 === line && !above.cells[0].startsWith("#")) {
    throw invalid(
      `${options.name}, ${unit} ${above.line}, column ${above.cells.length + 1}: ${describe(above.cells.join(" "))} names ${above.cells.length} of the ` +
        `${width} columns below. If they hold decimal commas, set options.delimiter; if this is a title, set options.header = false`,
    );
  }
  const doubt = `${shown} was read as data; if it is a header, set options.header = true`;
  return from(top, false, ...(verdict ? [doubt] : []));
}
