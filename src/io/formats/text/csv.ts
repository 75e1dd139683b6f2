import { CsvError, parse } from "csv-parse/sync";
import { stringify } from "csv-stringify/sync";
import { invalid } from "../../../errors.js";
import { isNumeric } from "../../cells/numbers.js";
import type { CheckedOptions } from "../../options.js";
import type { Table } from "../../table/table.js";
import type { Text } from "./decode.js";
import { isValue, type Row, SAMPLED_ROWS } from "./layout.js";
import { TableBuilder } from "./rows.js";

/** In order of preference, where they read a file equally well. */
const DELIMITERS = ["\t", ";", ",", "|", " "];

/** Visits the rows that are not blank. */
function scan(text: string, delimiter: string, visit: (row: Row) => void, lastLine?: number): void {
  // The parser builds an error for each row that differs in length from the first, as all do under a
  // title. Their stack traces would take most of the time.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", 0);
  try {
    scanRecords(text, delimiter, visit, lastLine);
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}

function scanRecords(
  text: string,
  delimiter: string,
  visit: (row: Row) => void,
  lastLine?: number,
): void {
  // In a single column, "" is how a missing value is written.
  const hasEmptyCells = /^""$/m.test(text);
  // Between spaces, a run of them is one delimiter. NumPy puts "# " before its header.
  parse(delimiter === " " ? text.replace(/^(# )? */gm, "").replace(/ +/g, " ") : text, {
    delimiter,
    record_delimiter: ["\n"],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    ltrim: delimiter !== " " && delimiter !== "\t",
    to_line: lastLine,
    on_record(record: string[], { lines }) {
      const cells = record.map((cell) => cell.trim());
      while (cells.at(-1) === "" && !(hasEmptyCells && record.length === 1)) cells.pop();
      if (cells.length > 0) visit({ cells, line: lines });
      return null;
    },
  });
}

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

/** A quoted cell that runs on over lines, of which the first is a whole row by itself. */
function findStrayQuote(cells: string[], delimiter: string, width: number): number {
  return cells.findIndex((cell, c) => {
    if (!cell.includes("\n")) return false;
    const lines = cell.split("\n");
    const [first, last] = [lines[0], lines[lines.length - 1]].map((line) => line.split(delimiter));
    const isRow =
      c + first.length >= width && last.length > c && lines.length + first.length + last.length > 4;
    return isRow && lines.some((line) => line.split(delimiter).some(isNumeric));
  });
}

/** Enough of a file to tell its delimiter and its layout by. */
export const HEAD_LENGTH = 1 << 18;

/** From the start of a file whose lines end in \n. */
export function startTable(head: string, options: CheckedOptions, declared?: string) {
  const delimiter =
    options.delimiter ?? (options.format === "tsv" ? "\t" : declared) ?? findDelimiter(head);
  const lines = head.split("\n");
  const isQuoted = ({ line }: Row) => lines.at(line - 1)?.startsWith('"') === true;
  const sample = sampleRows(head, delimiter);
  const builder = new TableBuilder(sample, options, "line", { delimiter, isQuoted });
  return { builder, sample, delimiter, format: delimiter === "\t" ? "TSV" : "CSV" };
}

export function parseCsv({ text: raw, guessed }: Text, options: CheckedOptions): Table {
  const source = options.name;
  // Excel declares its delimiter in a first line. HdrHistogram ends its table with lines such as #[Max = 9].
  const declared = /^"?sep=(.)"?(?=[\r\n])/i.exec(raw);
  const text = raw
    .slice(declared?.[0].length)
    .replace(/\r+\n?/g, "\n")
    .replace(/^#\[(?:Mean|Max|Buckets) .*\]$/gm, "");
  const { builder, delimiter, format } = startTable(
    text.slice(0, HEAD_LENGTH),
    options,
    declared?.[1],
  );

  let lastLine = 0;
  try {
    scan(text, delimiter, (row) => {
      const stray = findStrayQuote(row.cells, delimiter, builder.width);
      if (stray >= 0) {
        const opened = row.line - row.cells.join("").split("\n").length + 1;
        throw invalid(
          `${source}, line ${opened}, column ${stray + 1}: a stray quote makes one cell of the rows from here to line ${row.line}; remove it, or write it as "" inside quotes`,
        );
      }
      builder.add(row);
      lastLine = row.line;
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === "CSV_QUOTE_NOT_CLOSED"
        ? "a quote opens here and never closes"
        : "the quotes do not pair up";
    throw invalid(
      `${source}, line ${lastLine + 1}, column ${Number(error.index ?? 0) + 1}: ${cause}`,
    );
  }
  return builder.finish({ format, delimiter, encodingGuessed: guessed });
}

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. What CI would obey gets quotes. */
export function formatCsv(names: string[], rows: (string | number)[][], delimiter: string): string {
  const asText = (cell: string | number) =>
    typeof cell === "string" && /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return stringify(
    [names, ...rows].map((row) => row.map(asText)),
    { delimiter, quoted_match: /[,;\t\r]|^\s*::/ },
  );
}
