import { describe, mustBe } from "../errors.js";
import type { Table } from "./table.js";

const DAY = 86_400_000;
const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const TIME =
  /[T ]\s*(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})(?:[-/](\d{1,2})|([-/.])(\d{1,2})\3(\d{1,2}))$/;
const YEAR_LAST = /^(\d{1,2})([-/.])(\d{1,2})\2(\d{4})$/;
const NAMED = /^(?:(\d{1,2})[ -])?([a-z]{3,9})\.?[ -](?:(\d{1,2}),? )?(\d{4})$/i;

function fieldsOf(date: string, dayFirst: boolean): number[] | undefined {
  const iso = YEAR_FIRST.exec(date);
  if (iso) return [iso[1], iso[2] || iso[4], iso[5] || 1].map(Number);
  const local = YEAR_LAST.exec(date);
  if (local) {
    // Dates with dots put the day first everywhere.
    const [day, month] = dayFirst || local[2] === "." ? [local[1], local[3]] : [local[3], local[1]];
    return [local[4], month, day].map(Number);
  }
  const named = NAMED.exec(date);
  if (!named) return undefined;
  const month = 1 + MONTHS.findIndex((name) => name.startsWith(named[2].toLowerCase()));
  return [named[4], month, named[1] || named[3] || 1].map(Number);
}

/** Days since 1970-01-01, in UTC unless the text has an offset; NaN if it is no date. */
export function parseDate(text: string, dayFirst: boolean): number {
  if (text.length > 60) return NaN;
  const time = TIME.exec(text);
  const fields = fieldsOf(text.slice(0, time?.index).trim(), dayFirst);
  if (!fields) return NaN;
  const [year, month, day] = fields;
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return NaN;
  if (!time) return date.getTime() / DAY;
  const [hour, minute, second, offsetHours, offsetMinutes] = [1, 2, 3, 6, 7].map((k) =>
    Number(time[k] || 0),
  );
  if (hour > (time[4] ? 12 : 23) || minute > 59 || second >= 61) return NaN;
  const hours = time[4] ? (hour % 12) + (/p/i.test(time[4]) ? 12 : 0) : hour;
  const offset = (time[5] === "-" ? -1 : 1) * (60 * offsetHours + offsetMinutes);
  return (date.getTime() + 1000 * (60 * (60 * hours + minute - offset) + second)) / DAY;
}

export function isDate(cell: unknown): boolean {
  return (
    typeof cell === "string" && [true, false].some((order) => !Number.isNaN(parseDate(cell, order)))
  );
}

/**
 * A date as a covariate: days since 1970-01-01 UTC.
 *
 * @example
 * console.log(toDays("1970-01-11")); // → 10
 */
export function toDays(date: Date | string): number {
  const read = (order: boolean) => (typeof date === "string" ? parseDate(date.trim(), order) : NaN);
  const readings = new Set(
    date instanceof Date ? [date.getTime() / DAY] : [read(true), read(false)],
  );
  readings.delete(NaN);
  if (readings.size !== 1) throw mustBe("date", "an unambiguous date such as 2031-06-30", date);
  return [...readings][0];
}

/** A column of dates. Whether 01/02/2024 has its day first is settled by the other cells, or by the caller. */
export function readDates(table: Table, column: number, statedDayFirst?: boolean): Float64Array {
  const cells = Array.from(table.parts.columns[column], (cell) =>
    typeof cell === "string" ? cell : "",
  );
  const [dayFirst, monthFirst] = [true, false].map((order) =>
    Float64Array.from(cells, (cell) => parseDate(cell, order)),
  );
  const telling = dayFirst.findIndex(
    (days, row) => Number.isNaN(days) !== Number.isNaN(monthFirst[row]),
  );
  const order = statedDayFirst ?? (telling < 0 ? undefined : !Number.isNaN(dayFirst[telling]));
  const days = order === false ? monthFirst : dayFirst;
  const bad = days.findIndex(Number.isNaN);
  if (bad >= 0)
    throw table.fault(
      bad,
      column,
      `expected a date like the others, got ${describe(table.parts.columns[column][bad])}`,
    );
  const doubt =
    order === undefined ? days.findIndex((value, row) => value !== monthFirst[row]) : -1;
  if (doubt < 0) return days;
  throw table.fault(
    doubt,
    column,
    `${describe(cells[doubt])} could have its day or its month first; set the date order`,
  );
}
