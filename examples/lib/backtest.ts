import { forecast, type Measure, type MeasureInput, wasserstein } from "toland/sync";
import { standardize } from "toland/io";
import { moved } from "./shapes.js";

/** The W₂ errors of three ways to predict one measure from those before it. */
export interface Errors {
  time: number;
  forecast: number;
  noChange: number;
  shift: number;
}

/** Forecasts each measure from the one numbered `first` on, beside both baselines. */
export function backtest(
  times: number[],
  measures: MeasureInput[],
  first: number,
  period?: number,
): Errors[] {
  const clouds = standardize(measures);
  const asCloud = (i: number) => clouds.restore(clouds.measures[i]);
  return forecast(times, measures, times.slice(first), { period }).map(({ curve, measure }, q) => {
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
