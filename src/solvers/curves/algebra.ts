// Quantile functions are vectors in L²(0, 1), and W₂ is the distance between them.
import { SAME_LEVEL, valueWithin } from "../../measure/curve.js";
import { addScaled, areEqual, difference, largestMagnitude } from "../../numeric/vectors.js";
import type { QuantileCurve } from "../../types.js";

/** Functions on one list of knots. They need not rise. */
export interface Aligned {
  probabilities: Float64Array;
  values: Float64Array[];
}

function align(a: QuantileCurve, b: QuantileCurve): Aligned {
  const [p, q] = [a.probabilities, b.probabilities];
  if (areEqual(p, q)) return { probabilities: p, values: [a.quantiles, b.quantiles] };
  const [levels, first, second] = [0, 0, 0].map(() => new Float64Array(p.length + q.length));
  let count = 0;
  for (let i = 0, j = 0; i < p.length && j < q.length; count++) {
    // Levels that only rounding tells apart are one, or jumps there would leave slivers.
    const isShared = Math.abs(p[i] - q[j]) <= SAME_LEVEL * p[i] && (p[i] === 1) === (q[j] === 1);
    const level = Math.max(Math.min(p[i], q[j]), count > 0 ? levels[count - 1] : 0);
    const [endsFirst, endsSecond] = [isShared || p[i] < q[j], isShared || q[j] < p[i]];
    levels[count] = level;
    first[count] = endsFirst ? a.quantiles[i++] : valueWithin(a, i, level);
    second[count] = endsSecond ? b.quantiles[j++] : valueWithin(b, j, level);
  }
  const values = [first.subarray(0, count), second.subarray(0, count)];
  return { probabilities: levels.subarray(0, count), values };
}

function shareKnots(curves: QuantileCurve[]): boolean {
  return curves.every(({ probabilities }) => areEqual(probabilities, curves[0].probabilities));
}

/** Σ wᵢQᵢ for each list of weights. Summing by halves merges each knot only log K times. */
export function weightedSums(
  curves: QuantileCurve[],
  weightings: ArrayLike<number>[],
  check?: () => void,
): Aligned {
  const sumOf = (first: number, end: number, isShared: boolean): Aligned => {
    check?.();
    if (isShared || end - first === 1) {
      const { probabilities } = curves[first];
      const values = weightings.map((weights) => {
        const total = new Float64Array(probabilities.length);
        for (let i = first; i < end; i++) addScaled(total, weights[i], curves[i].quantiles);
        return total;
      });
      return { probabilities, values };
    }
    const middle = (first + end) >> 1;
    const [left, right] = [sumOf(first, middle, false), sumOf(middle, end, false)];
    const pairs = weightings.map((_, w) => align(curveIn(left, w), curveIn(right, w)));
    const values = pairs.map(({ values: [one, other] }) => addScaled(one, 1, other));
    return { probabilities: pairs[0].probabilities, values };
  };
  return sumOf(0, curves.length, shareKnots(curves));
}

function curveIn({ probabilities, values }: Aligned, index: number): QuantileCurve {
  return { probabilities, quantiles: values[index] };
}

export function weightedSum(
  curves: QuantileCurve[],
  weights: ArrayLike<number>,
  check?: () => void,
): QuantileCurve {
  return curveIn(weightedSums(curves, [weights], check), 0);
}

export function meanOf({ probabilities: p, quantiles: q }: QuantileCurve): number {
  let mean = 0;
  for (let i = 1; i < p.length; i++) mean += (p[i] - p[i - 1]) * (q[i - 1] - q[0] + (q[i] - q[0]));
  return q[0] + mean / 2;
}

/** ∫ (Q − centre)². */
export function squareAbout(
  { probabilities: p, quantiles: q }: QuantileCurve,
  centre: number,
): number {
  let total = 0;
  for (let i = 1; i < p.length; i++) {
    const u = q[i - 1] - centre;
    const v = q[i] - centre;
    total += (p[i] - p[i - 1]) * (u * u + u * v + v * v);
  }
  return total / 3;
}

/** W₂, even where its square would underflow. */
export function curveDistance(a: QuantileCurve, b: QuantileCurve): number {
  const { probabilities, values } = align(a, b);
  const apart = difference(values[0], values[1]);
  const largest = largestMagnitude(apart) || 1;
  for (let i = 0; i < apart.length; i++) apart[i] /= largest;
  return largest * Math.sqrt(squareAbout({ probabilities, quantiles: apart }, 0));
}
