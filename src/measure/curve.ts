// A measure on the line as its quantile function Q: linear between knots, which run from the
// probability 0 to 1. A repeated probability is a jump of Q, and so a gap in the measure.
import type { Arena } from "../numeric/arena.js";
import { sumError } from "../numeric/double-double.js";
import type { Matrix } from "../numeric/matrix.js";
import { pace } from "../numeric/pace.js";
import { sortedOrder } from "../numeric/sort.js";
import { gather, normalized } from "../numeric/vectors.js";
import type { Grid, Measure, QuantileCurve } from "../types.js";

/** A measure as read. If it has a `curve`, that is the measure, and any points only stand for it. */
export interface Distribution extends Measure {
  curve?: QuantileCurve;
  /** If it came as a histogram. */
  bins?: { edges: Float64Array; counts: Float64Array };
  /** If it is a Gaussian. It then has no points. One that was read also keeps its `covariance`. */
  gaussian?: { mean: Float64Array; factor: Matrix; covariance?: Float64Array };
  /** If it came as a grid. Its points are then the cells, in order. */
  lattice?: Omit<Grid, "grid">;
  /** If it was prepared. Its arrays are then shared, and must never be changed or handed out. */
  prepared?: {
    id: number;
    /** On the line: the indices that sort the points, and those points if all have the same mass. */
    order?: Uint32Array;
    sorted?: Float64Array;
  };
}

/** The indices that sort a measure on the line. */
export function orderOf({ points, prepared }: Distribution): Uint32Array {
  return prepared?.order ?? sortedOrder(points);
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
  readonly probabilities: Float64Array;
  readonly quantiles: Float64Array;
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

  /**
   * Starts again, with the first `count` of some sorted pieces. Piece i has its mass spread evenly
   * from `places[i]` to `places[i + reach]`.
   */
  setPieces(places: Float64Array, reach: 0 | 1, masses: Float64Array, count: number): this {
    pace(count);
    let total = 0;
    let lost = 0;
    let last = 0;
    for (let i = 0; i < count; i++) {
      if (masses[i] > 0) last = i;
      lost += sumError(total, masses[i]);
      total += masses[i];
    }
    if (!(total + lost < Infinity))
      return this.setPieces(places, reach, normalized(masses.subarray(0, count)), count);
    total += lost;
    this.length = 0;
    for (let i = 0, level = 0, high = 0, low = 0; i <= last; i++) {
      pace(1);
      if (masses[i] === 0) continue;
      if (reach === 0 || i === 0 || masses[i - 1] === 0) this.add(level, places[i]);
      low += sumError(high, masses[i]);
      high += masses[i];
      level = i === last ? 1 : Math.min((high + low) / total, 1);
      this.add(level, places[i + reach]);
    }
    return this;
  }

  finish(): Curve {
    const [probabilities, quantiles] = [this.probabilities, this.quantiles].map((values) =>
      this.length === values.length ? values : values.subarray(0, this.length),
    );
    const remainders = this.remainders?.subarray(0, this.length);
    return remainders ? { probabilities, quantiles, remainders } : { probabilities, quantiles };
  }
}

export function curveOfBins(edges: Float64Array, counts: Float64Array): QuantileCurve {
  return new CurveBuilder(2 * counts.length).setPieces(edges, 1, counts, counts.length).finish();
}

export function curveOf(measure: Distribution): QuantileCurve {
  if (measure.curve) return measure.curve;
  const order = orderOf(measure);
  return new CurveBuilder(2 * order.length)
    .setPieces(gather(measure.points, order), 0, gather(measure.masses, order), order.length)
    .finish();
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
  pace(curve.quantiles.length);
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

export function quantileOf(curve: QuantileCurve, probability: number): number {
  return valuesAt(curve, Float64Array.of(probability))[0];
}

/** The mean of Q over each of these masses, laid end to end. */
export function sliceMeans(
  { probabilities, quantiles }: QuantileCurve,
  masses: Float64Array,
  means: Float64Array = new Float64Array(masses.length),
): Float64Array {
  pace(quantiles.length);
  const last = probabilities.length - 1;
  let i = 1;
  let level = 0;
  let value = quantiles[0];
  const near = SAME_LEVEL; // an export would be loaded again at each use
  for (let s = 0; s < masses.length; s++) {
    const start = level;
    const end = s === masses.length - 1 || start + masses[s] > 1 ? 1 : start + masses[s];
    // Relative to the first value, so that a slice within an atom is exactly that atom.
    let first = NaN;
    let integral = 0;
    for (; i < last && probabilities[i] <= end + near; value = quantiles[i++]) {
      if (probabilities[i] <= level + near) continue;
      if (Number.isNaN(first)) first = value;
      integral += (probabilities[i] - level) * ((value + quantiles[i]) / 2 - first);
      level = probabilities[i];
    }
    if (Number.isNaN(first)) first = value;
    if (end > level + near) {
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

/** The measure, moved as a whole. */
export function shifted(measure: Distribution, shift: Float64Array): Distribution {
  const move = (values: Float64Array) =>
    values.map((value, at) => value + shift[at % shift.length]);
  const { curve, points, masses, dim, lattice, gaussian } = measure;
  return {
    masses,
    dim,
    lattice,
    points: move(points),
    gaussian: gaussian && { ...gaussian, mean: move(gaussian.mean) },
    curve: curve && { ...curve, quantiles: move(curve.quantiles) },
  };
}
