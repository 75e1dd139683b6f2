// Quantile functions are vectors in L²(0, 1), and W₂ is the distance between them.
import { type Curve, massBefore, SAME_LEVEL, valueWithin } from "../../measure/curve.js";
import { powerOfTwoBelow } from "../../numeric/double-double.js";
import { pace } from "../../numeric/pace.js";
import { addScaled, areEqual, difference, largestMagnitude, sum } from "../../numeric/vectors.js";

/** Functions on one list of knots. They need not rise. */
export interface Aligned extends Omit<Curve, "quantiles"> {
  values: Float64Array[];
}

function shareKnots(a: Omit<Curve, "quantiles">, b: Omit<Curve, "quantiles">): boolean {
  const [lowA, lowB] = [a.remainders, b.remainders];
  return (
    areEqual(a.probabilities, b.probabilities) &&
    (lowA && lowB ? areEqual(lowA, lowB) : lowA === lowB)
  );
}

/** The functions of both, on the knots of both. */
function align(a: Aligned, b: Aligned): Aligned {
  if (shareKnots(a, b)) return { ...a, values: [...a.values, ...b.values] };
  const [p, q] = [a.probabilities, b.probabilities];
  const [lowP, lowQ] = [a.remainders, b.remainders];
  const levels = new Float64Array(p.length + q.length);
  const lows = lowP && lowQ && new Float64Array(levels.length);
  const owners = new Uint8Array(levels.length);
  let count = 0;
  pace(levels.length);
  for (let i = 0, j = 0; i < p.length && j < q.length; count++) {
    const lowI = lows ? lowP[i] : 0;
    const ahead = p[i] - q[j] + (lows ? lowI - lowQ[j] : 0);
    // Levels that only rounding tells apart are one, or jumps there would leave slivers.
    const isShared = lows
      ? Math.abs(ahead) <= SAME_LEVEL * Math.min(p[i], 1 - p[i] - lowI)
      : Math.abs(ahead) <= SAME_LEVEL * p[i] && (p[i] === 1) === (q[j] === 1);
    levels[count] = ahead > 0 ? q[j] : p[i];
    if (lows) lows[count] = ahead > 0 ? lowQ[j] : lowI;
    owners[count] = isShared ? FIRST | SECOND : ahead < 0 ? FIRST : SECOND;
    if (owners[count] & FIRST) i++;
    if (owners[count] & SECOND) j++;
  }
  const probabilities = levels.subarray(0, count);
  const onKnots = (from: Aligned, side: number) =>
    from.values.map((quantiles) => {
      const curve = { probabilities: from.probabilities, quantiles };
      pace(count);
      const values = new Float64Array(count);
      for (let k = 0, i = 0; k < count; k++) {
        values[k] = owners[k] & side ? quantiles[i++] : valueWithin(curve, i, levels[k]);
      }
      return values;
    });
  const values = [...onKnots(a, FIRST), ...onKnots(b, SECOND)];
  return { probabilities, remainders: lows?.subarray(0, count), values };
}

/** Whose knot a merged one is. */
const [FIRST, SECOND] = [1, 2];

const alone = ({ quantiles, ...knots }: Curve): Aligned => ({ ...knots, values: [quantiles] });

/**
 * The first curve Q₀, and then Σ wᵢ(Qᵢ − Q₀) for each list of weights. In that form an offset costs
 * no digits, and where all the curves agree the sum is exactly 0. Summing by halves merges each knot
 * only log K times.
 */
export function sumsAboutFirst(curves: Curve[], weightings: Float64Array[]): Aligned {
  const isShared = curves.every((curve) => shareKnots(curve, curves[0]));
  const sumOf = (first: number, end: number): Aligned => {
    if (isShared || end - first === 1) {
      const { quantiles: pivot, ...knots } = curves[first];
      const sums = weightings.map((weights) => {
        const total = new Float64Array(pivot.length);
        for (let i = first + 1; i < end; i++)
          addMove(total, weights[i], curves[i].quantiles, pivot);
        return total;
      });
      return { ...knots, values: [pivot, ...sums] };
    }
    const middle = (first + end) >> 1;
    const { values, ...knots } = align(sumOf(first, middle), sumOf(middle, end));
    const [left, right] = [values.slice(0, values.length / 2), values.slice(values.length / 2)];
    weightings.forEach((weights, w) => {
      addMove(left[w + 1], sum(weights.subarray(middle, end)), right[0], left[0]);
      addScaled(left[w + 1], 1, right[w + 1]);
    });
    return { ...knots, values: left };
  };
  return sumOf(0, curves.length);
}

/** total += weight·(to − from). */
function addMove(total: Float64Array, weight: number, to: Float64Array, from: Float64Array): void {
  pace(total.length);
  for (let k = 0; k < total.length; k++) total[k] += weight * (to[k] - from[k]);
}

/** Σ wᵢQᵢ / Σ wᵢ. Dividing last keeps whole numbers whole. */
export function weightedMean(curves: Curve[], weights: Float64Array): Curve {
  const unit = powerOfTwoBelow(largestMagnitude(weights));
  const shares = weights.map((weight) => weight / unit);
  const total = sum(shares);
  const { values, ...knots } = sumsAboutFirst(curves, [shares]);
  const [pivot, quantiles] = values;
  for (let k = 0; k < pivot.length; k++) quantiles[k] = pivot[k] + quantiles[k] / total;
  return { ...knots, quantiles };
}

export function curveDifference(a: Curve, b: Curve): Curve {
  const { values, ...knots } = align(alone(a), alone(b));
  return { ...knots, quantiles: difference(values[0], values[1]) };
}

export function meanOf(curve: Curve): number {
  pace(curve.quantiles.length);
  const q = curve.quantiles;
  let mean = 0;
  for (let i = 1; i < q.length; i++)
    mean += massBefore(curve, i) * (q[i - 1] - q[0] + (q[i] - q[0]));
  return q[0] + mean / 2;
}

/** ∫ (Q − centre)². */
export function squareAbout(curve: Curve, centre: number): number {
  pace(curve.quantiles.length);
  const q = curve.quantiles;
  let total = 0;
  for (let i = 1; i < q.length; i++) {
    const u = q[i - 1] - centre;
    const v = q[i] - centre;
    total += massBefore(curve, i) * (u * u + u * v + v * v);
  }
  return total / 3;
}
