import type { Measure } from "../types.js";

/** The least and the most of each coordinate. */
export interface Box {
  lower: Float64Array;
  upper: Float64Array;
}

export function boxOf({ points, dim }: Pick<Measure, "points" | "dim">): Box {
  const lower = points.slice(0, dim);
  const upper = points.slice(0, dim);
  for (let at = 0; at < points.length; at += dim) {
    for (let k = 0; k < dim; k++) {
      lower[k] = Math.min(lower[k], points[at + k]);
      upper[k] = Math.max(upper[k], points[at + k]);
    }
  }
  return { lower, upper };
}

/** The nearest points inside the box: the same array if there is none. */
export function clamped(points: Float64Array, box?: Box): Float64Array {
  if (!box) return points;
  const { lower, upper } = box;
  return points.map((z, at) =>
    Math.min(Math.max(z, lower[at % lower.length]), upper[at % lower.length]),
  );
}

/** Whether a coordinate rests on a bound, with its gradient pressing it there. */
export function isHeld({ lower, upper }: Box, k: number, z: number, gradient: number): boolean {
  return (z <= lower[k] && gradient >= 0) || (z >= upper[k] && gradient <= 0);
}

/** The gradient, with 0 wherever the box holds a point. */
export function freeGradient(
  gradient: Float64Array,
  points: Float64Array,
  box?: Box,
): Float64Array {
  if (!box) return gradient;
  return gradient.map((entry, at) =>
    isHeld(box, at % box.lower.length, points[at], entry) ? 0 : entry,
  );
}
