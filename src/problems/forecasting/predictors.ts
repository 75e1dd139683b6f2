// The ways to predict the next measure as a signed barycenter of past ones.
import { normalized } from "../../numeric/vectors.js";
import type { Blend, Predictor } from "../../types.js";

/** The weight of each past measure that takes part, by its index. They sum to 1. */
export type Weights = Map<number, number>;

/** What is known at one moment: the sorted times up to and including `last`. */
export interface Past {
  times: Float64Array;
  last: number;
  /** The usual time between two measures. */
  step: number;
  period?: number;
}

/** A time this close to a measure's, in steps, is that measure's: months are not equally long. */
const SAME_TIME = 0.15;
/** An average leaves out the measures that would count less than this share of the latest. */
const LEAST_SHARE = 0.05;

/** Means move steadily and are measured well. Shapes are noisier, so they are damped more. */
export const DEFAULTS = {
  mean: { kind: "trend", damping: 0.75, span: 1 },
  shape: { kind: "trend", damping: 0.5, span: 1 },
} as const satisfies Record<string, Predictor>;

/** Those that reach at most `depth` steps back, or `depth` seasons. */
export function candidates(depth: number, isSeasonal: boolean): Predictor[] {
  const trends = [1, 2, 4]
    .filter((span) => span <= depth)
    .flatMap((span) =>
      [0.25, 0.5, 0.75, 0.9, 1].map((damping) => ({ kind: "trend" as const, damping, span })),
    );
  const averages = [0.7, 0.5, 0.3, 0.15]
    .filter((smoothing) => lengthOf(smoothing) <= depth + 1)
    .map((smoothing) => ({ kind: "average" as const, smoothing }));
  const seasonal = [1, 2, 4, 8]
    .filter((periods) => isSeasonal && 2 * periods <= depth)
    .flatMap((periods) =>
      [0, 0.25, 0.5, 0.75, 1].map((persistence) => ({
        kind: "seasonal" as const,
        periods,
        persistence,
      })),
    );
  return [{ kind: "trend", damping: 0, span: 1 }, ...trends, ...averages, ...seasonal];
}

function lengthOf(smoothing: number): number {
  return Math.ceil(Math.log(LEAST_SHARE) / Math.log(1 - smoothing));
}

/** A predictor that reaches back further than the past makes do with what there is. */
export function weightsOf(predictor: Predictor, past: Past, at: number): Weights {
  const { times, last, step } = past;
  const weights: Weights = new Map();
  const add = (index: number, weight: number) => {
    if (weight !== 0) weights.set(index, weight + (weights.get(index) ?? 0));
  };
  if (predictor.kind === "average") {
    const length = Math.min(lengthOf(predictor.smoothing), last + 1);
    const shares = Float64Array.from(
      { length },
      (_, back) => (1 - predictor.smoothing) ** ((times[last] - times[last - back]) / step),
    );
    normalized(shares).forEach((share, back) => add(last - back, share));
    return weights;
  }
  const steps = (at - times[last]) / step;
  if (predictor.kind === "trend") {
    const { damping, span } = predictor;
    const first = Math.max(last - span, 0);
    // φ + φ² + … over the steps ahead.
    const reach = damping === 1 ? steps : (damping * (1 - damping ** steps)) / (1 - damping);
    const gain = first === last ? 0 : (reach * step) / (times[last] - times[first]);
    add(last, 1 + gain);
    add(first, -gain);
    return weights;
  }
  const { period = Infinity } = past;
  const nearest = Math.max(Math.ceil((at - times[last] - SAME_TIME * step) / period), 1);
  const isKnown = (time: number) => time >= times[0] - SAME_TIME * step;
  const lags = Array.from({ length: predictor.periods }, (_, p) => (nearest + p) * period);
  const whole = lags.filter((lag) => isKnown(times[last] - lag));
  const used = whole.length > 0 ? whole : lags.filter((lag) => isKnown(at - lag));
  const persistence =
    used.length === 0 ? 1 : whole.length === 0 ? 0 : predictor.persistence ** steps;
  add(last, persistence);
  for (const lag of used) {
    addAt(past, at - lag, 1 / used.length, add);
    addAt(past, times[last] - lag, -persistence / used.length, add);
  }
  return weights;
}

export function blendedWeights(blend: Blend, past: Past, at: number): Weights {
  const weights: Weights = new Map();
  for (const one of blend) {
    weightsOf(one, past, at).forEach((weight, i) =>
      weights.set(i, one.share * weight + (weights.get(i) ?? 0)),
    );
  }
  return weights;
}

/** Gives a weight to the measure at a time, or shares it between the two around that time. */
function addAt(
  { times, last, step }: Past,
  time: number,
  weight: number,
  add: (index: number, weight: number) => void,
): void {
  let after = last;
  while (after > 0 && times[after - 1] >= time - SAME_TIME * step) after--;
  const isThere = after === 0 || times[after] <= time + SAME_TIME * step;
  const share = isThere ? 0 : (times[after] - time) / (times[after] - times[after - 1]);
  add(after, weight * (1 - share));
  add(after - 1, weight * share);
}
