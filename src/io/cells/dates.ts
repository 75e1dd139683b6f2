import { describe, mustBe } from "../../errors.js";
import type { Column, Table } from "../table/table.js";
import { remedyFor, showCell } from "./numbers.js";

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

/** Half-years, quarters and months: 2024Q1, 2024-M03, Q1 2024, 1Q2024. */
const PERIODS = [
  /^(?<year>\d{4})[-/: ]?(?<kind>[hsqm])(?<index>\d\d?)$/i,
  /^(?<kind>[hsq])(?<index>\d)[-/ ]?(?<year>\d{4})$/i,
  /^(?<index>\d)(?<kind>[hq])[-/ ]?(?<year>\d{4})$/i,
  /^(?<index>\d\d?)(?<kind>\/)(?<year>\d{4})$/,
];
const MONTHS_IN: Record<string, number | undefined> = { h: 6, s: 6, q: 3 };
const YEAR_AND_NAME = /^(\d{4})[-/ ]([a-z]{3,9})\.?$/i;
const COMPACT = /^(1[89]\d\d|2[01]\d\d)(\d\d)(\d\d)?$/;

/** 1 to 12 for a month's English name, or its first three letters or more; else 0. */
export function monthOf(text: string): number {
  const start = text.trim().toLowerCase().replace(/\.$/, "");
  return start.length < 3 ? 0 : 1 + MONTHS.findIndex((name) => name.startsWith(start));
}

function periodOf(date: string): number[] | undefined {
  const named = YEAR_AND_NAME.exec(date);
  if (named) return [Number(named[1]), monthOf(named[2]), 1];
  const period = PERIODS.map((pattern) => pattern.exec(date)?.groups).find(Boolean);
  if (!period) return undefined;
  const months = MONTHS_IN[period.kind.toLowerCase()] ?? 1;
  return [Number(period.year), months * (Number(period.index) - 1) + 1, 1];
}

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
  if (!named) return periodOf(date);
  return [named[4], monthOf(named[2]), named[1] || named[3] || 1].map(Number);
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

/** The same for 202401 or 20240131. */
export function parseCompactDate(text: string): number {
  const parts = COMPACT.exec(text);
  return parts ? parseDate(`${parts[1]}-${parts[2]}-${parts[3] || 1}`, false) : NaN;
}

/**
 * Whether these are all such dates, and reading them as numbers would do harm: 202401 is 89 above
 * 202312.
 */
export function areUnevenAsNumbers(texts: string[]): boolean {
  const isAlike = (text: string) =>
    text.length === texts[0].length && !Number.isNaN(parseCompactDate(text));
  return texts.every(isAlike) && texts.some((text) => text.slice(0, -2) !== texts[0].slice(0, -2));
}

/** A cell as a person would write it. */
export function textOf(cell: unknown): string {
  if (!(cell instanceof Date))
    return typeof cell === "object" && cell ? describe(cell) : String(cell);
  if (Number.isNaN(cell.getTime())) return "an impossible date";
  return cell.toISOString().replace("T00:00:00.000Z", "").replace(".000Z", "Z");
}

export function isDate(cell: unknown): boolean {
  if (cell instanceof Date) return true;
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
    date instanceof Date
      ? [date.getTime() / DAY]
      : [read(true), read(false), parseCompactDate(textOf(date))],
  );
  readings.delete(NaN);
  if (readings.size !== 1) throw mustBe("date", "an unambiguous date such as 2031-06-30", date);
  return [...readings][0];
}

/** A column of dates. Whether 01/02/2024 has its day first is settled by the other cells, or by the caller. */
export function readDates(
  table: Table,
  column: Column,
  rows: Uint32Array,
  statedDayFirst?: boolean,
): Float64Array {
  const { cells } = column;
  const [dayFirst, monthFirst] = [true, false].map((order) => {
    const known = new Map<unknown, number>();
    return Float64Array.from(rows, (row) => {
      const cell = cells[row];
      if (cell instanceof Date) return cell.getTime() / DAY;
      const days =
        known.get(cell) ?? (typeof cell === "string" ? parseDate(cell.trim(), order) : NaN);
      known.set(cell, days);
      return days;
    });
  });
  const telling = dayFirst.findIndex(
    (days, at) => Number.isNaN(days) !== Number.isNaN(monthFirst[at]),
  );
  const order = statedDayFirst ?? (telling < 0 ? undefined : !Number.isNaN(dayFirst[telling]));
  const days = order === false ? monthFirst : dayFirst;
  const bad = days.findIndex(Number.isNaN);
  if (bad >= 0) {
    const cell = cells[rows[bad]];
    const cause = `expected a date like the others, got ${showCell(cell)}${remedyFor(cell)}`;
    throw table.fault(rows[bad], column, cause);
  }
  const doubt = order === undefined ? days.findIndex((value, at) => value !== monthFirst[at]) : -1;
  if (doubt < 0) return days;
  throw table.fault(
    rows[doubt],
    column,
    `${describe(cells[rows[doubt]])} could have its day or its month first; set the date order with options.dayFirst`,
  );
}
