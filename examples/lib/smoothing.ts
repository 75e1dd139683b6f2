// A usual way to forecast a distribution on the line: exponential smoothing of each quantile by itself.
import { type MeasureInput, toQuantiles, wasserstein } from "toland/sync";
import type { RealSeries } from "./series.js";

const probabilities = Float64Array.from({ length: 201 }, (_, k) => k / 200);
/** Shares of each error that go to the level, to a damped trend and to the season: Holt and Winters's method. */
const LEVELS = [0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1];
const TRENDS = [0, 0.1, 0.3, 1];
const SEASONS = [0.1, 0.3];
const DAMPING = 0.9;

/** The forecast of each value from those before it. */
function smoothed(
  values: number[],
  level: number,
  trend: number,
  season = 0,
  period = 1,
): number[] {
  // The first period only sets the start.
  let [now, slope] = [values.slice(0, period).reduce((sum, value) => sum + value) / period, 0];
  const offsets = values.slice(0, period).map((value) => value - now);
  return values.map((value, t) => {
    if (t < period) return NaN;
    const predicted = now + DAMPING * slope + offsets[t % period];
    const error = value - predicted;
    [now, slope] = [now + DAMPING * slope + level * error, DAMPING * slope + trend * level * error];
    offsets[t % period] += season * error;
    return predicted;
  });
}

/** Each forecast takes the settings with the least squared error so far, over the times that all can forecast. */
function forecastsOf(values: number[], period?: number): number[] {
  const tried = LEVELS.flatMap((level) =>
    TRENDS.flatMap((trend) => [
      ...(period ? SEASONS.map((season) => smoothed(values, level, trend, season, period)) : []),
      smoothed(values, level, trend),
    ]),
  );
  const scores = tried.map(() => 0);
  return values.map((value, t) => {
    const best = scores.indexOf(Math.min(...scores));
    if (t >= (period ?? 1))
      tried.forEach((forecasts, s) => (scores[s] += (forecasts[t] - value) ** 2));
    return tried[best][t];
  });
}

/** The mean W₂ error from the measure numbered `first` on. Quantiles that cross are sorted. */
export function smoothingError({ measures, period }: RealSeries, first: number): number {
  const curves = measures.map((measure) => toQuantiles(measure, probabilities).quantiles);
  const columns = Array.from(probabilities, (_, k) =>
    forecastsOf(
      curves.map((curve) => curve[k]),
      period,
    ),
  );
  const errorAt = (truth: MeasureInput, t: number) =>
    wasserstein(
      {
        probabilities,
        quantiles: Float64Array.from(columns, (column) => column[first + t]).sort(),
      },
      truth,
    ).distance;
  return (
    measures
      .slice(first)
      .map(errorAt)
      .reduce((sum, error) => sum + error) /
    (measures.length - first)
  );
}
