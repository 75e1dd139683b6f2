import { CsvError, parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import { describe, invalid } from "../errors.js";
import { isDate } from "./dates.js";
import type { Text } from "./decode.js";
import { isNumeric } from "./numbers.js";
import { nameKey, Table } from "./table.js";

/** In order of preference, where they read a file equally well. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
const SAMPLED_ROWS = 200;

export interface CsvOptions {
  delimiter?: string;
  header?: boolean;
  /** The column names that the caller is going to ask for. They help to find the header. */
  wanted: string[];
}

interface Row {
  cells: string[];
  line: number;
}

/** Visits the rows that are not blank. */
function scan(text: string, delimiter: string, visit: (row: Row) => void, lastLine?: number): void {
  // Between spaces, a run of them is one delimiter. NumPy puts "# " before its header.
  parse(delimiter === " " ? text.replace(/^(# )? */gm, "").replace(/ +/g, " ") : text, {
    delimiter,
    record_delimiter: ["\n"],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== " " && delimiter !== "\t",
    to_line: lastLine,
    on_record(record: string[], { lines }) {
      const cells = record.map((cell) => cell.trim());
      while (cells.at(-1) === "") cells.pop();
      if (cells.length > 0) visit({ cells, line: lines });
      return null;
    },
  });
}

const isValue = (cell: string) => isNumeric(cell) || isDate(cell);

function sampleRows(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  try {
    scan(
      text,
      delimiter,
      (row) => rows.push(row),
      SAMPLED_ROWS + text.slice(0, text.search(/\S/)).length,
    );
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  return rows;
}

/** The delimiter under which the largest share of the cells are values. */
function findDelimiter(text: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = sampleRows(text, delimiter);
    const cells = rows.flatMap((row) => row.cells);
    // A space also splits names, so it must split most rows. A delimiter that splits nothing comes
    // last: "1,2" would otherwise pass for one number.
    const split = rows.filter((row) => row.cells.length > 1).length;
    const isSplit = split > (delimiter === " " ? rows.length / 2 : 0);
    return (cells.filter(isValue).length / (cells.length || 1)) * (isSplit ? 1 : 0.01);
  });
  // A space only serves where no other delimiter finds values.
  if (Math.max(...scores.slice(0, -1)) > 0.1) scores.pop();
  const best = Math.max(...scores);
  return DELIMITERS[scores.findIndex((score) => score === best)];
}

/** Where the header is, if there is one, and where the data starts. Rows above them are titles. */
function findLayout(
  rows: Row[],
  source: string,
  { header, wanted }: CsvOptions,
): { header?: Row; first: number } {
  const under = (index: number) => ({ header: rows[index], first: index + 1 });
  const holdsWanted = ({ cells }: Row) =>
    wanted.every((name) => cells.some((cell) => nameKey(cell) === nameKey(name)));
  const named = wanted.length > 0 && header !== false ? rows.findIndex(holdsWanted) : -1;
  if (named >= 0 && (header || wanted.some((name) => !isNumeric(name)))) return under(named);

  const widths = rows.filter(({ cells }) => cells.some(isValue)).map(({ cells }) => cells.length);
  const width = widths.sort((a, b) => a - b).at((widths.length - 1) >> 1) ?? 1;
  const isTitle = ({ cells }: Row) => cells.length < width && !cells.some(isNumeric);
  const top = Math.max(
    rows.findIndex((row) => !isTitle(row)),
    0,
  );
  if (header ?? !rows[top].cells.some(isNumeric)) {
    const second = width === 1 ? rows.at(top + 1) : undefined;
    // In a single column, only a blank row tells a title from a header with a bad cell under it.
    const hasTitle = second && !second.cells.some(isValue) && second.line > rows[top].line + 1;
    return under(hasTitle ? top + 1 : top);
  }
  if (
    header === undefined &&
    top > 0 &&
    rows[top - 1].line + 1 === rows[top].line &&
    !rows[top - 1].cells[0].startsWith("#")
  ) {
    const { cells, line } = rows[top - 1];
    throw invalid(
      `${source}, line ${line}, column ${cells.length + 1}: ${describe(cells.join(" "))} names ${cells.length} of the ` +
        `${width} columns below. If they hold decimal commas, set the delimiter; if this is a title, say that there is no header`,
    );
  }
  return { first: top };
}

export function parseCsv({ text: raw, guessed }: Text, source: string, options: CsvOptions): Table {
  // Excel declares its delimiter in a first line.
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(raw);
  const text = raw.slice(declared?.[0].length).replace(/\r+\n?/g, "\n");
  const head = text.slice(0, 1 << 18);
  const delimiter = options.delimiter ?? declared?.[1] ?? findDelimiter(head);
  const sample = sampleRows(head, delimiter);
  const layout = sample.length > 0 ? findLayout(sample, source, options) : { first: 0 };
  const names = layout.header?.cells.map((name) => name.replace(/^'(?=[=+\-@])|^# /, "")) ?? [];

  const columns = names.map((): string[] => []);
  const lines: number[] = [];
  let skipped = 0;
  const addRow = ({ cells, line }: Row) => {
    if (skipped++ < layout.first) return;
    if (columns.length === 0) cells.forEach(() => columns.push([]));
    if (cells.length > columns.length) {
      throw invalid(
        `${source}, line ${line}, column ${columns.length + 1}: the row has ${cells.length} cells, and ` +
          `the ${layout.header ? "header" : "first row"} only ${columns.length}`,
      );
    }
    columns.forEach((column, c) => column.push(cells.at(c) ?? ""));
    lines.push(line);
  };
  try {
    scan(text, delimiter, addRow);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const line = 1 + (lines.at(-1) ?? layout.header?.line ?? 0);
    throw invalid(
      `${source}, line ${line}, column ${Number(error.index ?? 0) + 1}: ${error.message}`,
    );
  }
  return new Table({
    source,
    names,
    columns,
    placeOf: (row) => `line ${lines[row]}`,
    delimiter,
    encodingGuessed: guessed,
  });
}

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers stay numbers. */
export function formatCsv(names: string[], rows: (string | number)[][], delimiter: string): string {
  const asText = (cell: string | number) =>
    typeof cell === "string" && /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return stringify(
    [names, ...rows].map((row) => row.map(asText)),
    { delimiter, quoted_match: /[,;\t\r]/ },
  );
}
