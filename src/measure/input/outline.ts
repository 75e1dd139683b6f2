import { invalid } from "../../errors.js";
import type { Arena } from "../../numeric/arena.js";
import { readNumbers, revived } from "../../validate/checks.js";
import type { Distribution } from "../curve.js";

/** Squares of coordinates, and sums of them, must not overflow. */
export const LARGEST_COORDINATE = 1e140;

/** A measure whose size is known, and whose cells have not been read yet. */
export interface Outline {
  count: number;
  dim: number;
  place: string;
  /** Checks and copies the cells. The masses are as given: they need not sum to 1. A curve has no points yet. */
  read(arena?: Arena): Distribution;
  isGaussian?: boolean;
  /** If it was prepared: what `read` would copy. */
  shared?: Distribution;
}

/** What rounding can add up to in a sum of these numbers, as a share of that sum. */
export function roundingIn(values: ArrayLike<unknown>): number {
  return (
    8 * (values instanceof Float32Array ? 2 ** -23 : Number.EPSILON * Math.sqrt(values.length))
  );
}

/** Differences of running totals can leave a mass below 0 by rounding alone. It is taken as 0. */
export function forgiveRounding(masses: Float64Array, rounding = roundingIn(masses)): void {
  const least = -masses.reduce((total, mass) => total + rounding * Math.max(mass, 0), 0);
  masses.forEach((mass, i) => (masses[i] = mass < 0 && mass >= least ? 0 : mass));
}

export function readMasses(input: unknown, place: string, count: number): Float64Array {
  if (input === undefined) return new Float64Array(count).fill(1);
  const masses = readNumbers(input, place, count, 0, (copy) =>
    forgiveRounding(copy, roundingIn(revived(input) as ArrayLike<unknown>)),
  );
  if (!masses.some((mass) => mass > 0)) throw invalid(`${place} must not all be 0`);
  return masses;
}
