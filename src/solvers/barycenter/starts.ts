// Where a barycenter's particles start.
import type { Cloud } from "../../measure/cloud.js";
import { Random } from "../../numeric/random.js";
import { sortedOrder } from "../../numeric/sort.js";
import { dot, gather, range } from "../../numeric/vectors.js";
import type { Session } from "../session.js";

/** Of the blur: within the default tolerance, yet far above rounding. */
const NUDGE = 1e-3;

/** `count` points of equal mass: the means of cells cut along their widest axis, by mass. */
export function equalCells(session: Session, cloud: Cloud, count: number): Cloud {
  const { dim } = cloud;
  const points = new Float64Array(count * dim);
  const split = (
    members: Uint32Array,
    masses: Float64Array,
    first: number,
    cells: number,
  ): void => {
    if (members.length > 256) session.check();
    const { mean, widest, total } = describeCell(cloud, members, masses);
    if (cells === 1 || members.length === 1) {
      for (let cell = first; cell < first + cells; cell++) points.set(mean, cell * dim);
      return;
    }
    const order = sortedOrder(Float64Array.from(members, (i) => cloud.points[i * dim + widest]));
    const sorted = order.map((p) => members[p]);
    const shares = gather(masses, order);
    const leftCells = cells >> 1;
    // The point on the cut goes to both sides, each with its part of the mass.
    let wanted = (total * leftCells) / cells;
    let cut = 0;
    while (cut < shares.length - 1 && shares[cut] < wanted) wanted -= shares[cut++];
    const [left, right] = [shares.slice(0, cut + 1), shares.slice(cut)];
    left[cut] = wanted;
    right[0] = Math.max(shares[cut] - wanted, 0);
    split(sorted.subarray(0, cut + 1), left, first, leftCells);
    split(sorted.subarray(cut), right, first + leftCells, cells - leftCells);
  };
  split(range(cloud.masses.length), cloud.masses, 0, count);
  return { points, dim, masses: new Float64Array(count).fill(1 / count) };
}

function describeCell({ points, dim }: Cloud, members: Uint32Array, masses: Float64Array) {
  const total = masses.reduce((sum, mass) => sum + mass);
  const mean = new Float64Array(dim);
  const variances = new Float64Array(dim);
  for (let k = 0; k < dim; k++) {
    members.forEach((i, p) => (mean[k] += (masses[p] / total) * points[i * dim + k]));
    members.forEach((i, p) => (variances[k] += masses[p] * (points[i * dim + k] - mean[k]) ** 2));
  }
  const widest = variances.reduce(
    (best, variance, k) => (variance > variances[best] ? k : best),
    0,
  );
  return { mean, widest, total };
}

/**
 * Particles that coincide, or lie on one line, would stay so by symmetry, at a saddle. A nudge far
 * below the blur, and below each coordinate's own width, lets them part.
 */
export function nudged(points: Float64Array, deviations: Float64Array, blur: number): Float64Array {
  const random = new Random(0);
  const sizes = deviations.map((deviation) => NUDGE * Math.min(blur, deviation));
  return points.map((value, at) => value + sizes[at % sizes.length] * (random.uniform() - 0.5));
}

/**
 * Start number `start` ≥ 1. Starts of one kind tend to share a basin, so these alternate between a
 * random line, which favours broken symmetry, and a Gaussian cloud.
 */
export function randomStart(
  masses: Float64Array,
  deviations: Float64Array,
  seed: number,
  start: number,
): Float64Array {
  const random = new Random(seed, start);
  const dim = deviations.length;
  const points = new Float64Array(masses.length * dim);
  if (start % 2 === 0)
    return centred(
      points.map((_, at) => random.normal() * deviations[at % dim]),
      masses,
    );
  const direction = deviations.map((deviation) => deviation * random.normal());
  const length = Math.sqrt(dot(direction, direction)) || 1;
  for (let j = 0; j < masses.length; j++) {
    const along = random.normal() / length;
    for (let k = 0; k < dim; k++) points[j * dim + k] = along * direction[k];
  }
  return centred(points, masses);
}

function centred(points: Float64Array, masses: Float64Array): Float64Array {
  const dim = points.length / masses.length;
  const mean = new Float64Array(dim);
  points.forEach((value, at) => (mean[at % dim] += masses[Math.floor(at / dim)] * value));
  return points.map((value, at) => value - mean[at % dim]);
}
