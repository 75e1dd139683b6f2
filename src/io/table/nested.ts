// Gives each field of a nested column, and each entry of a list of numbers, a column of its own.
import { isMissing } from "../cells/missing.js";
import { isNumeric } from "../cells/numbers.js";
import { checkCells, type Limited } from "../limits.js";
import { type Column, nameKey, Table } from "./table.js";

const DEEPEST = 8;
/** A list inside a cell of text, as Python, NumPy or PostgreSQL print it. */
const PRINTED_LIST = /^(?:\[[^[\]]*\]|\{[^{}]*\}|\([^()]*,\s[^()]*\))$/;

type Field = Pick<Column, "name" | "cells" | "aside">;
/** Is told how many cells there are so far, and may refuse them. */
type Count = (cells: number) => void;

const isList = (cell: unknown): cell is ArrayLike<unknown> =>
  Array.isArray(cell) || ArrayBuffer.isView(cell);

/** Unlike `isRecord`, it takes a record that has a field named "length". */
export function isFields(cell: unknown): cell is Record<string, unknown> {
  return typeof cell === "object" && cell !== null && !isList(cell) && !(cell instanceof Date);
}

/** The records by field. Later records may spell the first one's keys differently. */
export function fieldsOf(records: ArrayLike<unknown>, count: Count): Field[] {
  const fields: (Field & { cells: unknown[] })[] = [];
  const [exact, loose] = [new Map<string, number>(), new Map<string, number>()];
  let isFirst = true;
  for (let row = 0; row < records.length; row++) {
    const record = records[row];
    if (!isFields(record)) continue;
    for (const [key, value] of Object.entries(record)) {
      let at = exact.get(key) ?? (isFirst ? undefined : loose.get(nameKey(key)));
      if (at === undefined) {
        count((fields.length + 1) * records.length);
        const cells = new Array<unknown>(records.length).fill(undefined);
        at =
          fields.push({
            name: key.trim(),
            cells,
            aside: isFirst ? undefined : "not in the first record",
          }) - 1;
        loose.set(nameKey(key), at);
      }
      exact.set(key, at);
      fields[at].cells[row] = value;
    }
    isFirst = false;
  }
  return fields;
}

function listOf(cell: unknown): ArrayLike<unknown> | undefined {
  if (typeof cell !== "string")
    return isList(cell) && !(cell instanceof Uint8Array) ? cell : undefined;
  if (!PRINTED_LIST.test(cell)) return undefined;
  const parts = cell
    .slice(1, -1)
    .trim()
    .split(/[\s,]+/);
  const numbers = parts.map((part) => (part === "" ? NaN : Number(part)));
  // NumPy prints a long array with "..." in the middle, which then shows as a bad cell.
  return Number.isNaN(numbers[0])
    ? undefined
    : numbers.map((number, k) => (Number.isNaN(number) ? parts[k] : number));
}

class Flattening {
  private cells = 0;

  constructor(private readonly count: Count) {}

  partsOf(column: Column): Column[] {
    const { name, cells, parents = [] } = column;
    if (ArrayBuffer.isView(cells) || parents.length >= DEEPEST) return [column];
    const isEmpty = (cell: unknown) => isMissing(cell) || listOf(cell)?.length === 0;
    const first: unknown = Array.prototype.find.call(cells, (cell) => !isEmpty(cell));
    const list = listOf(first);
    if (!isFields(first) && !(list && (isNumeric(list[0]) || isList(list[0]) || list[0] === null)))
      return [column];
    const lists = Array.from(cells, (cell) =>
      isEmpty(cell) ? undefined : (listOf(cell) ?? [cell]),
    );
    const odd = lists.findIndex(
      (own, row) => own && (list ? own.length !== list.length : !isFields(cells[row])),
    );
    if (odd >= 0) {
      const cause = list
        ? `expected a list of ${list.length} numbers like the first, got ${lists[odd]?.length}`
        : "expected an object like the first";
      return [{ ...column, flaw: { row: odd, cause } }];
    }
    const before = this.cells;
    const count = (more: number) => this.count((this.cells = before + more));
    if (list) count(list.length * cells.length);
    const fields: Field[] = list
      ? Array.from(list, (_, k) => ({ name: `[${k}]`, cells: lists.map((own) => own?.[k]) }))
      : fieldsOf(cells, count).map((field) => ({ ...field, name: `.${field.name}` }));
    if (fields.length === 0) return [column];
    return fields.flatMap((field) =>
      this.partsOf({
        ...column,
        name: name + field.name,
        cells: field.cells,
        aside: column.aside ?? field.aside,
        parents: [...parents, name],
      }),
    );
  }
}

/** `whole` is a column to leave as it is, since [0, 5] may be a band. */
export function flatten(table: Table, options: Limited, whole?: Column): Table {
  const { columns, format } = table.parts;
  const kind = format === "Parquet" || format === "Arrow" ? "binary" : "text";
  const flattening = new Flattening((cells) => checkCells(cells, kind, options));
  const flat = columns.flatMap((column) =>
    column === whole ? column : flattening.partsOf(column),
  );
  return new Table({ ...table.parts, columns: flat });
}
