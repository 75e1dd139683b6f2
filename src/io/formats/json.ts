import { invalid, messageOf, mustBe } from "../errors.js";
import { outline } from "../measure/read.js";
import { isRecord, readList } from "../validate/checks.js";
import { nameKey, Table } from "./table.js";

const JSON_FORMAT = "toland";
export const JSON_VERSION = 1;

function parseText(text: string, source: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const before = text.slice(0, Number(position)).split("\n");
    const place = position
      ? `, line ${before.length}, column ${before[before.length - 1].length + 1}`
      : "";
    throw invalid(`${source}${place}: not valid JSON: ${messageOf(error).replace(/\s+/g, " ")}`);
  }
}

/** Reads numbers, rows, records, a measure `{ points, dim?, masses? }`, or what `formatJson` wrote. */
export function parseJson(text: string, source: string): Table {
  const value = parseText(text, source);
  if (Array.isArray(value))
    return isRecord(value[0]) ? fromRecords(value, source) : fromRows(value, [], source);
  if (!isRecord(value)) throw mustBe(source, "a JSON array or object", value);
  if (value.format !== JSON_FORMAT) return fromMeasure(value, source);
  if (value.version !== JSON_VERSION) {
    throw mustBe(`${source}: version`, `${JSON_VERSION}, which this release reads`, value.version);
  }
  const names = Array.from(readList(value.columns, `${source}: columns`, "names"), String);
  return fromRows(Array.from(readList(value.rows, `${source}: rows`, "rows")), names, source);
}

const placeOf = (row: number) => `item ${row + 1}`;

function fromRows(items: unknown[], names: string[], source: string): Table {
  const rows = items.map((item): unknown[] => (Array.isArray(item) ? item : [item]));
  const width = names.length || (rows.at(0)?.length ?? 0);
  const ragged = rows.findIndex((row) => row.length !== width);
  if (ragged >= 0)
    throw mustBe(`${source}, ${placeOf(ragged)}`, `a row of length ${width}`, items[ragged]);
  const columns = Array.from({ length: width }, (_, c) => rows.map((row) => row[c]));
  return new Table({ source, names, columns, placeOf });
}

/** The first record names the columns; the others may spell those names differently. */
function fromRecords(records: unknown[], source: string): Table {
  const names = Object.keys(records[0] as object);
  const rows = records.map((record, row) => {
    if (!isRecord(record))
      throw mustBe(`${source}, ${placeOf(row)}`, "an object like the first", record);
    const keyFor = (name: string) =>
      Object.hasOwn(record, name)
        ? name
        : Object.keys(record).find((key) => nameKey(key) === nameKey(name));
    return names.map(keyFor).map((key) => (key === undefined ? undefined : record[key]));
  });
  return fromRows(
    rows,
    names.map((name) => name.trim()),
    source,
  );
}

function fromMeasure(value: unknown, source: string): Table {
  const { points, masses, dim } = outline(value, source).read();
  const columns = Array.from({ length: dim }, (_, k) => masses.map((_, i) => points[i * dim + k]));
  return new Table({
    source,
    names: [...defaultNames(dim), "mass"],
    columns: [...columns, masses],
    placeOf,
  });
}

export function defaultNames(dim: number): string[] {
  return Array.from({ length: dim }, (_, k) => (dim <= 3 ? "xyz"[k] : `x${k + 1}`));
}

export function formatJson(names: string[], rows: (string | number)[][]): string {
  return `${JSON.stringify({ format: JSON_FORMAT, version: JSON_VERSION, columns: names, rows })}\n`;
}
