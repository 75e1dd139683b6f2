// Real series of distributions, from the npm package vega-datasets. Each file's sources and
// licence are listed in that package.
import { parse } from "csv-parse/sync";
import { standardize } from "toland/io";
import type { MeasureInput } from "toland/sync";
import { readDataset } from "./datasets.js";

export interface RealSeries {
  times: number[];
  measures: MeasureInput[];
  period?: number;
}

export type Row = Record<string, string | number>;

export function rowsOf(file: string): Row[] {
  const content = readDataset(file);
  return file.endsWith(".csv")
    ? parse<Row>(content, { columns: true })
    : (JSON.parse(String(content)) as Row[]);
}

function grouped(
  rows: Row[],
  timeOf: (row: Row) => number,
  measureOf: (rows: Row[]) => MeasureInput,
): RealSeries {
  const times = [...new Set(rows.map(timeOf))].sort((a, b) => a - b);
  const groups = new Map(times.map((time): [number, Row[]] => [time, []]));
  for (const row of rows) groups.get(timeOf(row))?.push(row);
  return { times, measures: [...groups.values()].map(measureOf) };
}

const year = (row: Row) => Number(row.year);
const month = ({ date }: Row) =>
  12 * Number(String(date).slice(0, 4)) + Number(String(date).slice(5, 7));
const values =
  (...names: string[]) =>
  (rows: Row[]) =>
    rows.map((row) => names.map((name) => Number(row[name])));
const weighed =
  (mass: string, ...names: string[]) =>
  (rows: Row[]) => ({
    points: values(...names)(rows),
    masses: rows.map((row) => Number(row[mass])),
  });
const inOneUnit = (series: RealSeries) => ({
  ...series,
  measures: standardize(series.measures).measures,
});
const monthly = (rows: Row[], ...names: string[]) => ({
  ...grouped(rows, month, values(...names)),
  period: 12,
});
const weatherIn = (place: string) =>
  rowsOf("weather.csv").filter(({ location }) => location === place);

/** Women in the censuses of the United States, in bands of five years. */
export function pyramids(): RealSeries {
  const women = rowsOf("population.json").filter(({ sex }) => sex === 2);
  return grouped(women, year, (rows) => ({
    edges: [0, ...rows.map(({ age }) => Number(age) + 5)],
    counts: rows.map(({ people }) => Number(people)),
  }));
}

/** The constants of `forecast` were chosen on these. */
export const SERIES: Record<string, () => RealSeries> = {
  "Ages of US women, by census": pyramids,
  "Fertility and life expectancy, by population": () =>
    inOneUnit(grouped(rowsOf("gapminder.json"), year, weighed("pop", "fertility", "life_expect"))),
  "Life expectancy of countries": () =>
    grouped(rowsOf("gapminder.json"), year, values("life_expect")),
  "Daily highs in Seattle, by month": () => monthly(weatherIn("Seattle"), "temp_max"),
  "Daily rain in New York, by month": () => monthly(weatherIn("New York"), "precipitation"),
  "Highs and wind in New York, by month": () =>
    inOneUnit(monthly(weatherIn("New York"), "temp_max", "wind")),
  "Unemployment rates of US industries, by month": () =>
    monthly(rowsOf("unemployment-across-industries.json"), "rate"),
  "Closes of the S&P 500, by month": () =>
    grouped(rowsOf("sp500-2000.csv"), month, values("close")),
  "Weights of cars, by model year": () =>
    grouped(
      rowsOf("cars.json"),
      (row) => Number(String(row.Year).slice(0, 4)),
      values("Weight_in_lbs"),
    ),
  "Flight delays, by day": () => ({
    ...grouped(
      rowsOf("flights-20k.json"),
      ({ date }) => Date.parse(`${String(date).slice(0, 10)} UTC`) / 864e5,
      values("delay"),
    ),
    period: 7,
  }),
};

const known = (file: string, name: string) =>
  rowsOf(file).filter((row) => row[name] !== null && row[name] !== "");
const yearIn = (name: string) => (row: Row) => Number(/\d{4}/.exec(String(row[name]))?.[0]);

/** These had no say in any constant. */
export const OTHER_SERIES: Record<string, () => RealSeries> = {
  "Fertility of countries": () => grouped(rowsOf("gapminder.json"), year, values("fertility")),
  "Ratings of films, by year": () =>
    grouped(
      known("movies.json", "IMDB Rating").filter(
        (row) => Math.abs(yearIn("Release Date")(row) - 1995) <= 15,
      ),
      yearIn("Release Date"),
      values("IMDB Rating"),
    ),
  "Speeds at bird strikes, by month": () =>
    monthly(
      known("birdstrikes.csv", "Speed IAS in knots").map((row) => ({
        ...row,
        date: row["Flight Date"],
      })),
      "Speed IAS in knots",
    ),
  "Daily wind in Seattle, by month": () => monthly(weatherIn("Seattle"), "wind"),
  "Daily lows in New York, by month": () => monthly(weatherIn("New York"), "temp_min"),
  "Volumes of the S&P 500 in billions, by month": () =>
    grouped(rowsOf("sp500-2000.csv"), month, (rows) =>
      rows.map(({ volume }) => Number(volume) / 1e9),
    ),
};
