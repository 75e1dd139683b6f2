// Real panels, from the npm package vega-datasets: a sample for each unit and period.
import { type Row, rowsOf } from "./series.js";

export interface RealPanel {
  units: string[];
  periods: number[];
  /** By unit, and then by period. */
  samples: number[][][];
}

/** Keeps the units that have at least `fewest` values in every period. */
function panelOf(
  rows: Row[],
  unit: string,
  periodOf: (row: Row) => number,
  value: string,
  fewest: number,
): RealPanel {
  const known = rows.filter(
    (row) =>
      row[value] !== null &&
      row[value] !== "" &&
      row[unit] !== null &&
      Number.isFinite(periodOf(row)),
  );
  const periods = [...new Set(known.map(periodOf))].sort((a, b) => a - b);
  const byUnit = new Map<string, number[][]>();
  for (const row of known) {
    const own = byUnit.get(String(row[unit])) ?? periods.map(() => []);
    own[periods.indexOf(periodOf(row))].push(Number(row[value]));
    byUnit.set(String(row[unit]), own);
  }
  const whole = [...byUnit].filter(([, own]) => own.every(({ length }) => length >= fewest));
  return { units: whole.map(([name]) => name), periods, samples: whole.map(([, own]) => own) };
}

const yearIn =
  (name: string, first: number, last: number, step = 1) =>
  (row: Row) => {
    const year = Number(/\d{4}/.exec(String(row[name]))?.[0]);
    return year >= first && year <= last ? year - ((year - first) % step) : NaN;
  };
const weekOf = ({ date }: Row) => {
  const week = Math.floor(
    (Date.parse(`${String(date).slice(0, 10)} UTC`) - Date.UTC(2001, 0)) / (7 * 864e5),
  );
  return week < 12 ? week : NaN;
};

export const unemployment = () =>
  panelOf(
    rowsOf("unemployment-across-industries.json"),
    "series",
    yearIn("year", 2000, 2009),
    "rate",
    12,
  );

export const PANELS: Record<string, () => RealPanel> = {
  "Monthly unemployment rates, by industry and year": unemployment,
  "Life expectancy of countries, by region": () =>
    panelOf(rowsOf("gapminder.json"), "cluster", yearIn("year", 1955, 2005), "life_expect", 4),
  "Fertility of countries, by region": () =>
    panelOf(rowsOf("gapminder.json"), "cluster", yearIn("year", 1955, 2005), "fertility", 4),
  "Flight delays, by airport and week": () =>
    panelOf(rowsOf("flights-20k.json"), "origin", weekOf, "delay", 15),
  "Speeds at bird strikes, by state and year": () =>
    panelOf(
      rowsOf("birdstrikes.csv"),
      "Origin State",
      yearIn("Flight Date", 1991, 2002),
      "Speed IAS in knots",
      8,
    ),
};
