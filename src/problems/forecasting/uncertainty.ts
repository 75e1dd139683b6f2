// How far the next error may go, told from the errors of past forecasts.
import { criticalValue } from "../../numeric/statistics.js";

const COVERAGE = 0.9;
/** From so many independent errors on, the largest is exceeded at most one time in ten. */
const ENOUGH_ERRORS = 9;

export interface PastError {
  error: number;
  /** The error of "no change" in the same trial. */
  move: number;
  /** How many times further the forecast in hand looks. Errors are taken to grow in proportion. */
  stretch: number;
  /** The share of it that is news: forecasts of several steps overlap, and so err together. */
  novelty: number;
}

/** The size that about nine in ten errors stay within. */
export function reachOf(trials: PastError[]): number {
  const errors = Float64Array.from(trials, ({ error, stretch }) => error * stretch).sort();
  const count = errors.length;
  // Conformal prediction: a further error is as likely to fall in any of the n + 1 gaps between these.
  const ranked = errors[Math.min(Math.ceil(COVERAGE * (count + 1)), count) - 1];
  const independent = trials.reduce((total, { novelty }, t) => total + (t === 0 ? 1 : novelty), 0);
  if (independent >= ENOUGH_ERRORS) return ranked;
  // Student's prediction interval, for errors of mean 0 and unknown size. A few errors can all be 0 by
  // luck, so how much the series moved counts as one more.
  const moves = Math.hypot(...trials.map(({ move, stretch }) => move * stretch)) / Math.sqrt(count);
  const own = Math.hypot(...errors) / Math.sqrt(count);
  const share = 1 / (independent + 1);
  const size = Math.hypot(Math.sqrt(1 - share) * own, Math.sqrt(share) * moves);
  return Math.max(ranked, size * criticalValue(1 - COVERAGE, independent));
}
