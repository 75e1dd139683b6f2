// Real data in many dimensions, from the npm package vega-datasets.
import { standardize } from "toland/io";
import { type Measure, type MeasureInput, toGaussian } from "toland/sync";
import { uniforms } from "./shapes.js";
import { rowsOf } from "./series.js";

/** A row for each run of seven days in two cities: its highs and its winds, in standard deviations. */
export function weeksOfWeather(): Measure {
  const days = rowsOf("weather.csv");
  const weeks = Array.from({ length: days.length - 6 }, (_, first) =>
    days.slice(first, first + 7),
  ).filter((week) => week[0].location === week[6].location);
  const rows = weeks.map((week) =>
    week.flatMap(({ temp_max, wind }) => [Number(temp_max), Number(wind)]),
  );
  return standardize([rows]).measures[0];
}

/** Rows drawn at random, each independently. */
export function sampleOf(
  { points, dim, masses }: Measure,
  count: number,
  seed: number,
): number[][] {
  const uniform = uniforms(seed);
  return Array.from({ length: count }, () => {
    const row = Math.floor(uniform() * masses.length);
    return [...points.subarray(row * dim, (row + 1) * dim)];
  });
}

export function meanVariance(measure: MeasureInput): number {
  const { mean, covariance } = toGaussian(measure);
  return mean.reduce((total, _, k) => total + covariance[k * (mean.length + 1)], 0) / mean.length;
}
