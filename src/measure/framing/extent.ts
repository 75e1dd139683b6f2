// How large the data is in each coordinate, in a way that outliers and wide gaps do not inflate.
import { pace } from "../../numeric/pace.js";
import { largestMagnitude } from "../../numeric/vectors.js";
import type { Cloud } from "../cloud.js";

/** Only an order of magnitude is needed, so a sample of the measures and of their points serves. */
const SAMPLED_MEASURES = 8;
const SAMPLED_POINTS = 256;
/**
 * Skewed or clustered data has a standard deviation a few times its bulk's. Only a wider margin
 * shows that an outlier or a gap has set it.
 */
const BULK_MARGIN = 10;
/** Times the deviation. No solver could bring its error below a thousandth of a smaller size. */
const LEAST_SIZE = 1e-12;

export interface Extent {
  /** Each coordinate's standard deviation. */
  deviations: Float64Array;
  /** What errors are measured against: the deviation, unless the bulk is far smaller. Never 0. */
  sizes: Float64Array;
  /** The RMS distance to the mean, or the width of the middle half of the mass if that is less. */
  width: number;
  /** About how far a typical point moves, against the others, from one measure to the next. */
  travel: number;
  /** The share of its size to which centring rounds the worst coordinate. */
  resolution: number;
}

/** At most `count` items, evenly spaced. */
export function evenSample<T>(items: T[], count = SAMPLED_MEASURES): T[] {
  const length = Math.min(items.length, count);
  return Array.from({ length }, (_, p) => items[Math.floor((p * items.length) / length)]);
}

/**
 * Centring beside a far point rounds the bulk away. So the bulk is measured on `uncentred`, which has
 * the points of the sampled clouds as they were before.
 */
export function extentOf(
  clouds: Cloud[],
  uncentred = evenSample(clouds).map(({ points }) => points),
): Extent {
  const { dim } = clouds[0];
  const variances = new Float64Array(dim);
  for (const { points, masses } of clouds) {
    pace(points.length);
    for (let i = 0; i < masses.length; i++) {
      const share = masses[i] / clouds.length;
      for (let k = 0; k < dim; k++) variances[k] += share * points[i * dim + k] ** 2;
    }
  }
  const deviations = variances.map(Math.sqrt);

  const sampled = evenSample(clouds);
  const count = Math.min(Math.max(...sampled.map(({ masses }) => masses.length)), SAMPLED_POINTS);
  const byMass = sampled.map(({ masses }) => pickByMass(masses, count));
  const values = sampled.map(() => new Float64Array(count));
  const scratch = new Float64Array(count);
  let [squaredTravel, squaredWidth] = [0, 0];
  const sizes = deviations.map((deviation, k) => {
    let [bulk, travel, middle] = [0, 0, 0];
    sampled.forEach((cloud, m) => {
      pace(50 * count);
      bulk = Math.max(bulk, bulkDeviation(uncentred[m], dim, k, scratch));
      for (let p = 0; p < count; p++) values[m][p] = cloud.points[byMass[m][p] * dim + k];
      values[m].sort();
      middle += interquartileRange(values[m]) / sampled.length;
      if (m > 0) travel = Math.max(travel, typicalShift(values[m - 1], values[m], scratch));
    });
    squaredWidth += Math.min(deviation, middle) ** 2;
    squaredTravel += travel ** 2;
    return Math.min(deviation, BULK_MARGIN * Math.max(bulk, travel) || deviation);
  });
  const least = sizes.reduce((lowest, size) => (size > 0 ? Math.min(lowest, size) : lowest), 1);
  return {
    deviations,
    sizes: sizes.map((size, k) => Math.max(size, LEAST_SIZE * deviations[k]) || least),
    width: Math.sqrt(squaredWidth),
    travel: Math.sqrt(squaredTravel),
    resolution:
      Number.EPSILON * largestMagnitude(sizes.map((size, k) => size && deviations[k] / size)),
  };
}

/** In each coordinate, the width of the middle eight tenths of the mass. */
export function bulkWidths({ points, masses, dim }: Cloud): Float64Array {
  const picks = pickByMass(masses, SAMPLED_POINTS);
  const values = new Float64Array(SAMPLED_POINTS);
  const tenth = Math.floor(SAMPLED_POINTS / 10);
  return new Float64Array(dim).map((_, k) => {
    for (let p = 0; p < values.length; p++) values[p] = points[picks[p] * dim + k];
    values.sort();
    return values[values.length - 1 - tenth] - values[tenth];
  });
}

/** The points at `count` evenly spaced levels of the cumulative mass. */
function pickByMass(masses: Float64Array, count: number): Uint32Array {
  const picks = new Uint32Array(count);
  for (let p = 0, i = 0, below = masses[0]; p < count; p++) {
    while (below < (p + 0.5) / count && i + 1 < masses.length) below += masses[++i];
    picks[p] = i;
  }
  return picks;
}

/** The deviation that a coordinate would have if all gaps between its values were a typical one. */
function bulkDeviation(
  points: Float64Array,
  dim: number,
  k: number,
  scratch: Float64Array,
): number {
  const count = points.length / dim;
  const values = scratch.subarray(0, Math.min(count, scratch.length));
  for (let p = 0; p < values.length; p++) {
    values[p] = points[Math.floor((p * count) / values.length) * dim + k];
  }
  values.sort();
  let gaps = 0;
  for (let p = 1, last = values[0]; p < values.length; p++) {
    const gap = values[p] - last;
    last = values[p];
    if (gap > 0) values[gaps++] = gap;
  }
  // Two thirds of the gaps between random points are below about the mean one.
  const typical = gaps === 0 ? 0 : values.subarray(0, gaps).sort()[Math.floor((2 * gaps) / 3)];
  return (typical * gaps) / Math.sqrt(12);
}

/** Half the interquartile range of the moves between two lists of quantiles. */
function typicalShift(from: Float64Array, to: Float64Array, moves: Float64Array): number {
  for (let p = 0; p < moves.length; p++) moves[p] = to[p] - from[p];
  return interquartileRange(moves.sort()) / 2;
}

export function interquartileRange(sorted: Float64Array): number {
  const quarter = sorted.length >> 2;
  return sorted[sorted.length - 1 - quarter] - sorted[quarter];
}
