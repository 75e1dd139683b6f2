// A table with a column for each time, as a long one.
import { describe, invalid } from "../../errors.js";
import { isDate, monthOf } from "../cells/dates.js";
import { isNumeric } from "../cells/numbers.js";
import { checkCells } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { type Column, listed, Table } from "./table.js";

/** R's X1990, pop_1990, and the World Bank's 1990 [YR1990]. */
const DECORATED_YEAR = /^\D*((?:1[89]|2[01])\d\d)(?: ?\[.*\])?$/;

function timeOf({ name }: Column): string | undefined {
  if (isNumeric(name) || isDate(name) || monthOf(name) > 0) return name;
  return DECORATED_YEAR.exec(name)?.[1];
}

export interface Melted {
  table: Table;
  times: Column;
  values: Column;
}

export function melt(table: Table, options: CheckedOptions): Melted {
  const { source, columns, rowCount, placeOf } = table.parts;
  const timed = new Map<string, Column>();
  for (const column of columns) {
    const time = timeOf(column);
    const twin = time === undefined ? undefined : timed.get(time);
    if (twin)
      throw invalid(
        `${source}: the columns ${describe(twin.name)} and ${describe(column.name)} are both for ${time}`,
      );
    if (time !== undefined) timed.set(time, column);
  }
  if (timed.size === 0) {
    throw invalid(
      `${source}: options.wide needs columns named by numbers or dates, got ${listed(columns.map(({ name }) => describe(name)))}`,
    );
  }
  const [labels, parts] = [[...timed.keys()], [...timed.values()]];
  const isTimed = new Set(parts);
  const others = columns.filter((column) => !isTimed.has(column));
  const length = rowCount * parts.length;
  checkCells((length * others.length) / 4, "text", options);
  const long = (cellOf: (row: number, part: number) => unknown) =>
    Array.from({ length }, (_, at) => cellOf(at % rowCount, Math.floor(at / rowCount)));
  const position = columns[columns.length - 1].position + 1;
  const originOf = (row: number) => parts[Math.floor(row / rowCount)];
  const name =
    options.by.at(0) ?? (labels.every((label) => /^\d{4}$/.test(label)) ? "year" : "time");
  const times = { name: String(name), cells: long((_, part) => labels[part]), position, originOf };
  const values = {
    name: "value",
    cells: long((row, part) => parts[part].cells[row]),
    position,
    originOf,
  };
  const repeated = others.map((column) => ({
    ...column,
    cells: long((row) => column.cells[row]),
    aside: "not a time",
  }));
  return {
    table: new Table({
      ...table.parts,
      columns: [...repeated, times, values],
      rowCount: length,
      placeOf: (row) => placeOf(row % rowCount),
    }),
    times,
    values,
  };
}
