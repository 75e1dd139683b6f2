// A measure on the line as its quantile function Q: linear between knots, which run from the
// probability 0 to 1. A repeated probability is a jump of Q, and so a gap in the measure.
import type { Arena } from "../numeric/arena.js";
import { sumError } from "../numeric/double-double.js";
import { sortedOrder } from "../numeric/sort.js";
import { gather, normalized } from "../numeric/vectors.js";
import type { Grid, Measure, QuantileCurve } from "../types.js";

/** A measure as read. If it has a `curve`, that is the measure, and any points only stand for it. */
export interface Distribution extends Measure {
  curve?: QuantileCurve;
  /** If it came as a grid. Its points are then the cells, in order. */
  lattice?: Omit<Grid, "grid">;
}

/** Probabilities this close differ only by the rounding of a sum. */
export const SAME_LEVEL = 4 * Number.EPSILON;
/** About how many points stand for a curve. Their distance from it is a thousandth of its range. */
export const SLICES = 256;

/**
 * A step function may have `remainders`: what rounding took from each probability. They let a point
 * keep its mass however light it is.
 */
export interface Curve extends QuantileCurve {
  remainders?: Float64Array;
}

/** The mass of the piece that ends at knot i. */
export function massBefore({ probabilities, remainders }: Curve, i: number): number {
  const mass = probabilities[i] - probabilities[i - 1];
  return remainders ? mass + (remainders[i] - remainders[i - 1]) : mass;
}

export class CurveBuilder {
  private readonly probabilities: Float64Array;
  private readonly quantiles: Float64Array;
  private readonly remainders?: Float64Array;
  private length = 0;

  constructor(capacity: number, arena?: Arena, hasRemainders = false) {
    this.probabilities = arena?.take(capacity) ?? new Float64Array(capacity);
    this.quantiles = arena?.take(capacity) ?? new Float64Array(capacity);
    if (hasRemainders) this.remainders = new Float64Array(capacity);
  }

  /** Keeps only the two ends of a jump, and no jump at 0 or 1, where it would hold no mass. */
  add(probability: number, quantile: number, remainder = 0): void {
    const { probabilities, quantiles, remainders, length } = this;
    if (remainders) {
      remainders[length] = remainder;
    } else if (length > 0 && probabilities[length - 1] === probability) {
      if (probability === 1 || quantiles[length - 1] === quantile) return;
      if (probability === 0 || probabilities[length - 2] === probability) this.length--;
    }
    probabilities[this.length] = probability;
    quantiles[this.length++] = quantile;
  }

  finish(): Curve {
    const [probabilities, quantiles] = [this.probabilities, this.quantiles].map((values) =>
      this.length === values.length ? values : values.subarray(0, this.length),
    );
    const remainders = this.remainders?.subarray(0, this.length);
    return remainders ? { probabilities, quantiles, remainders } : { probabilities, quantiles };
  }
}

/** The curve of sorted pieces, each with its mass spread evenly from its start to its end. */
export function curveOfPieces(
  starts: Float64Array,
  ends: Float64Array,
  masses: Float64Array,
): QuantileCurve {
  const shares = normalized(masses);
  const last = shares.findLastIndex((share) => share > 0);
  const curve = new CurveBuilder(2 * shares.length);
  for (let i = 0, level = 0, high = 0, low = 0; i <= last; i++) {
    if (shares[i] === 0) continue;
    curve.add(level, starts[i]);
    low += sumError(high, shares[i]);
    high += shares[i];
    level = i === last ? 1 : Math.min(high + low, 1);
    curve.add(level, ends[i]);
  }
  return curve.finish();
}

export function curveOf({ curve, points, masses }: Distribution): QuantileCurve {
  if (curve) return curve;
  const order = sortedOrder(points);
  const sorted = gather(points, order);
  return curveOfPieces(sorted, sorted, gather(masses, order));
}

/** The measure with points. A curve gets the middles of its pieces, each cut into equal slices. */
export function withPoints(measure: Distribution): Distribution {
  if (!measure.curve || measure.masses.length > 0) return measure;
  const { probabilities, quantiles } = measure.curve;
  const cuts = Math.max(Math.round(SLICES / (probabilities.length - 1)), 1);
  const [points, masses] = [0, 0].map(() => new Float64Array(cuts * probabilities.length));
  let count = 0;
  for (let i = 1; i < probabilities.length; i++) {
    const mass = probabilities[i] - probabilities[i - 1];
    const width = quantiles[i] - quantiles[i - 1];
    const own = width > 0 ? cuts : 1;
    for (let cut = 0; mass > 0 && cut < own; cut++) {
      points[count] = quantiles[i - 1] + (width * (cut + 0.5)) / own;
      masses[count++] = mass / own;
    }
  }
  return { ...measure, points: points.subarray(0, count), masses: masses.subarray(0, count) };
}

/** Q at a level within the piece that ends at knot i. */
export function valueWithin(
  { probabilities, quantiles }: QuantileCurve,
  i: number,
  level: number,
): number {
  if (level >= probabilities[i]) return quantiles[i];
  if (level <= probabilities[i - 1]) return quantiles[i - 1];
  const share = (level - probabilities[i - 1]) / (probabilities[i] - probabilities[i - 1]);
  return Math.min(
    quantiles[i - 1] + share * (quantiles[i] - quantiles[i - 1]),
    Math.max(quantiles[i - 1], quantiles[i]),
  );
}

/** Q at rising levels. At a jump it gives the lower end, or the upper for a level that repeats. */
export function valuesAt(
  curve: QuantileCurve,
  levels: Float64Array,
  values: Float64Array = new Float64Array(levels.length),
): Float64Array {
  const { probabilities } = curve;
  for (let p = 0, i = 1; p < levels.length; p++) {
    const isRepeat = p > 0 && levels[p] === levels[p - 1];
    const passed = levels[p] + (isRepeat ? SAME_LEVEL : -SAME_LEVEL) * levels[p];
    while (i < probabilities.length - 1 && probabilities[i] < passed) i++;
    values[p] =
      levels[p] === 1
        ? curve.quantiles[probabilities.length - 1]
        : valueWithin(curve, i, levels[p]);
  }
  return values;
}

/** The mean of Q over each of these masses, laid end to end. */
export function sliceMeans(
  { probabilities, quantiles }: QuantileCurve,
  masses: Float64Array,
  means: Float64Array = new Float64Array(masses.length),
): Float64Array {
  const last = probabilities.length - 1;
  let i = 1;
  let level = 0;
  let value = quantiles[0];
  for (let s = 0; s < masses.length; s++) {
    const start = level;
    const end = s === masses.length - 1 ? 1 : Math.min(start + masses[s], 1);
    // Relative to the first value, so that a slice within an atom is exactly that atom.
    let first = NaN;
    let integral = 0;
    for (; i < last && probabilities[i] <= end + SAME_LEVEL; value = quantiles[i++]) {
      if (probabilities[i] <= level + SAME_LEVEL) continue;
      if (Number.isNaN(first)) first = value;
      integral += (probabilities[i] - level) * ((value + quantiles[i]) / 2 - first);
      level = probabilities[i];
    }
    if (Number.isNaN(first)) first = value;
    if (end > level + SAME_LEVEL) {
      const next = value + ((quantiles[i] - value) * (end - level)) / (probabilities[i] - level);
      integral += (end - level) * ((value + next) / 2 - first);
      value = next;
      level = end;
    }
    means[s] = level > start ? first + integral / (level - start) : first;
  }
  return means;
}

export function equalSlices(curve: QuantileCurve, count: number, arena: Arena): Measure {
  const masses = arena.take(count).fill(1 / count);
  return { points: sliceMeans(curve, masses, arena.take(count)), dim: 1, masses };
}
