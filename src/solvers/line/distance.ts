// On the line, W_p is the Lᵖ distance between quantile functions: Vallender, "Calculation of the
// Wasserstein distance between probability distributions on the line" (1974). Nothing here allocates.
import { SAME_LEVEL, valueWithin } from "../../measure/curve.js";
import { squaredDistance } from "../../numeric/vectors.js";
import type { QuantileCurve } from "../../types.js";

/** Below this, a sum of powers may have lost its terms to underflow. */
const SMALLEST_SAFE_SUM = 1e-250;

/** The mean of |x|^p as x runs evenly from u to v. */
function meanPower(u: number, v: number, p: number): number {
  if (p === 2) return (u * u + u * v + v * v) / 3;
  const far = Math.max(Math.abs(u), Math.abs(v));
  if (p === Infinity || far === 0) return far;
  const ratio = Math.min(Math.abs(u), Math.abs(v)) / far;
  const crosses = u < 0 !== v < 0;
  if (p === 1) return (far / 2) * (crosses ? (1 + ratio * ratio) / (1 + ratio) : 1 + ratio);
  if (crosses) return (far ** p * (1 + ratio ** (p + 1))) / ((p + 1) * (1 + ratio));
  if (ratio === 1) return far ** p;
  return (far ** p * Math.expm1((p + 1) * Math.log(ratio))) / ((p + 1) * (ratio - 1));
}

/** ∫ (|Q_a − Q_b| / unit)^p, or the largest difference if p is infinite. */
function overCurves(a: QuantileCurve, b: QuantileCurve, p: number, unit: number): number {
  let total = 0;
  let before = (a.quantiles[0] - b.quantiles[0]) / unit;
  for (let i = 1, j = 1, level = 0; level < 1;) {
    const ofA = a.probabilities[i];
    const ofB = b.probabilities[j];
    // Levels that only rounding tells apart are one, or jumps there would leave slivers.
    const isShared = Math.abs(ofA - ofB) <= SAME_LEVEL * ofA && (ofA === 1) === (ofB === 1);
    const next = isShared ? Math.max(ofA, ofB) : Math.min(ofA, ofB);
    const x = isShared || ofA < ofB ? a.quantiles[i++] : valueWithin(a, i, next);
    const y = isShared || ofB < ofA ? b.quantiles[j++] : valueWithin(b, j, next);
    const apart = (x - y) / unit;
    if (next > level) {
      const power = meanPower(before, apart, p);
      total = p === Infinity ? Math.max(total, power) : total + (next - level) * power;
      level = next;
    }
    before = apart;
  }
  return total;
}

/** W_p from an integral of (difference / unit)^p. If that leaves float64's range, the unit is the largest difference. */
function normOf<Side>(
  over: (a: Side, b: Side, p: number, unit: number) => number,
  a: Side,
  b: Side,
  p: number,
): number {
  const total = over(a, b, p, 1);
  if (total > SMALLEST_SAFE_SUM && total < Infinity) return root(total, p);
  const unit = over(a, b, Infinity, 1);
  return unit && unit * root(over(a, b, p, unit), p);
}

/** W_p. Each curve is read only up to its first knot at the probability 1. */
export function curveDistance(a: QuantileCurve, b: QuantileCurve, p = 2): number {
  return normOf(overCurves, a, b, p);
}

export function root(total: number, p: number): number {
  return p === 2 ? Math.sqrt(total) : total ** (1 / p);
}

/** Sorted points of equal mass: the first `count` values. */
export interface Sample {
  values: Float64Array;
  count: number;
}

/** As `overCurves`. Masses are whole numbers: each of n points has m, and each of m has n. */
function overSamples(long: Sample, short: Sample, p: number, unit: number): number {
  const { values, count: n } = long;
  const m = short.count;
  if (n === m && p === 2 && unit === 1) return squaredDistance(values, short.values, n) / n;
  const mostWholes = Math.floor(n / m);
  let total = 0;
  for (let j = 0, i = 0, owed = 0; j < m; j++) {
    const y = short.values[j];
    // The rest of the point before, then whole points, then a part of one more. Either end may be empty.
    const wholes = n - owed >= mostWholes * m ? mostWholes : mostWholes - 1;
    const part = n - owed - wholes * m;
    const end = i + wholes;
    const first = i - Math.min(owed, 1);
    const next = end + Math.min(part, 1);
    const before = values[first] - y;
    const after = values[next - 1] - y;
    if (p === 2 && unit === 1) {
      let squares = 0;
      for (; i < end; i++) squares += (values[i] - y) * (values[i] - y);
      total += m * squares + owed * before * before + part * after * after;
    } else if (p === 1 && unit === 1) {
      let moves = 0;
      for (; i + 1 < end; i += 2) moves += Math.abs(values[i] - y) + Math.abs(values[i + 1] - y);
      if (i < end) moves += Math.abs(values[i] - y);
      total += m * moves + owed * Math.abs(before) + part * Math.abs(after);
    } else {
      for (let k = first; k < next; k++) {
        const apart = Math.abs(values[k] - y) / unit;
        if (p === Infinity) total = Math.max(total, apart);
        else total += (k < i ? owed : k < end ? m : part) * apart ** p;
      }
    }
    i = next;
    owed = (next - end) * (m - part);
  }
  return p === Infinity ? total : total / n / m;
}

export function sampleDistance(a: Sample, b: Sample, p = 2): number {
  return a.count < b.count ? normOf(overSamples, b, a, p) : normOf(overSamples, a, b, p);
}
