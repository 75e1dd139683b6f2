import { forecast } from "toland";
import { standardize } from "toland/io";
import { type Measure, type MeasureInput, wasserstein } from "toland/sync";
import type { RealSeries } from "./series.js";
import { moved } from "./shapes.js";

/** The W₂ errors of three ways to predict one measure from those before it. */
export interface Errors {
  time: number;
  forecast: number;
  noChange: number;
  shift: number;
}

/** The first forecast knows three measures, or one whole season. */
export const firstForecast = ({ period = 0 }: RealSeries) => Math.max(3, period);

export const isLine = ({ measures }: RealSeries) => standardize(measures).means.length === 1;

export const geometricMean = (ratios: number[]) =>
  ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);

/** Forecasts each measure from those before it, beside both baselines. */
export async function backtest(series: RealSeries): Promise<Errors[]> {
  const { times, measures, period } = series;
  const first = firstForecast(series);
  const results = await forecast(times, measures, times.slice(first), { period, details: false });
  const clouds = standardize(measures);
  const asCloud = (i: number) => clouds.restore(clouds.measures[i]);
  return results.map(({ curve, measure }, q) => {
    const [now, last, before] = [first + q, first + q - 1, first + q - 2];
    const ahead = (times[now] - times[last]) / (times[last] - times[before]);
    const [from, to] = [before, last].map((i) => meanOf(asCloud(i)));
    const shift = to.map((mean, k) => ahead * (mean - from[k]));
    const errorOf = (guess: MeasureInput) => wasserstein(guess, measures[now]).distance;
    return {
      time: times[now],
      forecast: errorOf(curve ?? measure),
      noChange: errorOf(measures[last]),
      shift: errorOf(shifted(measures[last], shift) ?? moved(asCloud(last), 1, shift)),
    };
  });
}

function meanOf({ points, masses, dim }: Measure): number[] {
  return Array.from({ length: dim }, (_, k) =>
    masses.reduce((sum, mass, i) => sum + mass * points[i * dim + k], 0),
  );
}

function shifted(measure: MeasureInput, [shift]: number[]): MeasureInput | undefined {
  if (!("edges" in measure)) return undefined;
  return { ...measure, edges: Array.from(measure.edges, (edge) => edge + shift) };
}

export function meanErrors(all: Errors[]): Omit<Errors, "time"> {
  const mean = (key: keyof Errors) =>
    all.reduce((sum, errors) => sum + errors[key], 0) / all.length;
  return { forecast: mean("forecast"), noChange: mean("noChange"), shift: mean("shift") };
}
