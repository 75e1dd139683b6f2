// JSON text, and JSON Lines.
import { invalid, messageOf } from "../../../errors.js";
import { recogniseJson, refuseAsTable } from "../../benchmarks/recognise.js";
import type { CheckedOptions } from "../../options.js";
import type { Table } from "../../table/table.js";
import { JSON_FORMAT, JSON_VERSION, JsonLayouts } from "./json-layouts.js";
import { fromMonitoringJson } from "./monitoring.js";

export function looksLikeJson(text: string): boolean {
  return /^\s*(?:\{\s*["}]|\[\s*[[\]{"\d-])/.test(text.slice(0, 4096));
}

/** Python writes a missing number as NaN, which JSON lacks. */
function parse(given: string): unknown {
  // Whole numbers that float64 would round are kept as text, which still reads as numbers.
  const text =
    /[:,[]\s*-?\d{16,}\s*[,\]}]/.test(given) &&
    /^\s*(?:\[\s*)?\{/.test(given) &&
    !/"(?:points|edges|counts|grid|quantiles)"/.test(given)
      ? given.replace(/"(?:[^"\\]|\\.)*"|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g, (token) =>
          token.startsWith('"') ? token : `"${token}"`,
        )
      : given;
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!text.includes("NaN")) throw error;
    return JSON.parse(text.replace(/([:,[]\s{0,80})NaN(?=\s{0,80}[,\]}])/g, "$1null"));
  }
}

function syntaxError(error: unknown, text: string, source: string, firstLine = 0): Error {
  const message = messageOf(error);
  const position = /position (\d+)/.exec(message)?.[1];
  const before = text.slice(0, Number(position)).split("\n");
  const line = position || firstLine ? `, line ${Math.max(firstLine, 1) + before.length - 1}` : "";
  const column = position ? `, column ${before[before.length - 1].length + 1}` : "";
  return invalid(`${source}${line}${column}: not valid JSON: ${message.replace(/\s+/g, " ")}`);
}

/** Nothing, unless the first line is a value by itself. */
function parseLines(text: string, options: CheckedOptions): Table | undefined {
  const items: unknown[] = [];
  const lines: number[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === "") continue;
    try {
      items.push(parse(line));
      lines.push(index + 1);
    } catch (error) {
      if (items.length === 0) return undefined;
      throw syntaxError(error, line, options.name, index + 1);
    }
  }
  if (items.length === 0) return undefined;
  refuseAsTable(recogniseJson(items), options);
  return (
    fromMonitoringJson(items, options) ??
    new JsonLayouts(options, "JSON Lines", (row) => `line ${lines[row]}`).fromItems(items)
  );
}

export function parseJson(text: string, options: CheckedOptions): Table {
  let value: unknown;
  try {
    value = parse(text);
  } catch (error) {
    const table = parseLines(text, options);
    if (!table) throw syntaxError(error, text, options.name);
    return table;
  }
  refuseAsTable(recogniseJson(value), options);
  return (
    fromMonitoringJson(value, options) ??
    new JsonLayouts(options, "JSON", (row) => `item ${row + 1}`).fromValue(value)
  );
}

export function formatJson(names: string[], rows: (string | number)[][]): string {
  return `${JSON.stringify({ format: JSON_FORMAT, version: JSON_VERSION, columns: names, rows })}\n`;
}
