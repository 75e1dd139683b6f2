// Chooses a predictor by its errors on the series' own past.
import { sortedOrder } from "../../numeric/sort.js";
import { difference, gather, normalized } from "../../numeric/vectors.js";
import { estimatedError } from "../../solvers/barycenter/barycenters.js";
import type { Blend, Predictor } from "../../types.js";
import { type Past, weightsOf } from "./predictors.js";

// These were set on `SERIES` in examples/lib/series.ts, and on national age pyramids.

/** The default's score is marked down by this share, over the root of the number of trials. */
const TRUST_IN_DEFAULT = 0.1;
/** Each older trial counts this much less, since a series changes its ways. */
const DISCOUNT = 0.95;
/**
 * A few trials often crown the wrong predictor, so the best few are blended. Each has a share in
 * proportion to its score to the power −SHARPNESS·√trials, unless that is next to nothing.
 */
const MOST_BLENDED = 8;
const SHARPNESS = 4;
const LEAST_ODDS = 0.05;

/** A forecast that could have been made within the past: of measure `target`, from `past`. */
export interface Trial {
  past: Past;
  target: number;
}

/** What is known once the measure `last` is in. */
export function pastAt(times: Float64Array, last: number, period?: number): Past {
  const steps = difference(times.subarray(1, last + 1), times.subarray(0, last)).sort();
  return { times, last, step: last > 0 ? steps[last >> 1] : 1, period };
}

/** The latest `count` trials that look about as far ahead as `at`, newest first. */
export function trialsBefore(
  { times, last, step, period }: Past,
  at: number,
  count: number,
): Trial[] {
  const horizon = at - times[last];
  const trials: Trial[] = [];
  for (let target = last, origin = last - 1; origin >= 0 && trials.length < count; target--) {
    origin = Math.min(origin, target - 1);
    while (origin >= 0 && times[target] - times[origin] < horizon - step / 2) origin--;
    // From the first measure alone, every predictor says "no change". That only counts if it is all.
    if (origin < 0 || (origin === 0 && trials.length > 0)) break;
    // One long gap in the series says nothing of short horizons.
    if (times[target] - times[origin] > 2 * (horizon + step)) continue;
    trials.push({ past: pastAt(times, origin, period), target });
  }
  return trials;
}

/**
 * Those trials; and if there are fewer than `wanted`, those of one step as well. Where
 * some trials can see the same season in an earlier period, the others say little and are left out.
 */
export function trialsUpTo(
  past: Past,
  at: number,
  count: number,
  wanted: number,
  period = Infinity,
): Trial[] {
  const { times, last, step } = past;
  const seesSeason = ({ target }: Trial) => times[target] - period >= times[0] - step / 2;
  const isSeasonal = last > 0 && seesSeason({ past, target: last });
  const trials = new Map<string, Trial>();
  for (const time of [at, times[last] + step]) {
    if (trials.size >= wanted) break;
    for (const trial of trialsBefore(past, time, count - trials.size)) {
      if (!isSeasonal || seesSeason(trial)) trials.set(`${trial.past.last} ${trial.target}`, trial);
    }
  }
  // Times that are far from even may leave none. The last step is then the only evidence.
  if (trials.size === 0 && last > 0)
    return [{ past: pastAt(times, last - 1, past.period), target: last }];
  return [...trials.values()];
}

export class Selection {
  private readonly errors = new Map<string, number[]>();

  /** `squared` gives the squared distance between two measures: of their means, or of their shapes. */
  constructor(
    private readonly fallback: Predictor,
    private readonly predictors: Predictor[],
    private readonly squared: (i: number, j: number) => number,
  ) {}

  /** Nothing, if no trial tells the predictors apart. */
  choose(trials: Trial[]): Blend | undefined {
    if (trials.every(({ past }) => past.last === 0)) return undefined;
    const all = [
      this.fallback,
      ...this.predictors.filter((one) => JSON.stringify(one) !== JSON.stringify(this.fallback)),
    ];
    const scores = new Float64Array(all.length);
    const latest = trials.reduce((most, { target }) => Math.max(most, target), 0);
    for (const trial of trials) {
      // Trials of h steps overlap, so h of them tell as much as one.
      const weight = DISCOUNT ** (latest - trial.target) / (trial.target - trial.past.last);
      // Roots, so that one shock, such as a famine, does not decide for years.
      this.errorsOf(all, trial).forEach((error, p) => (scores[p] += weight * Math.sqrt(error)));
    }
    scores[0] *= 1 - TRUST_IN_DEFAULT / Math.sqrt(trials.length);
    const best = sortedOrder(scores).subarray(0, MOST_BLENDED);
    const least = scores[best[0]];
    const sharpness = SHARPNESS * Math.sqrt(trials.length);
    const odds = gather(scores, best).map((score) =>
      score === least ? 1 : (least / score) ** sharpness,
    );
    const shares = normalized(odds.filter((odd) => odd >= LEAST_ODDS));
    return Array.from(shares, (share, p) => ({ ...all[best[p]], share }));
  }

  private errorsOf(all: Predictor[], { past, target }: Trial): number[] {
    const key = `${past.last} ${target}`;
    const errors =
      this.errors.get(key) ??
      all.map((one) =>
        estimatedError(weightsOf(one, past, past.times[target]), target, this.squared),
      );
    this.errors.set(key, errors);
    return errors;
  }
}
