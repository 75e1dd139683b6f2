// Transport between centred Gaussians, on factors of their covariances. Of all the factors FU of one
// covariance, the nearest to a factor L of another is L's image under the optimal map, and their
// distance is W₂: Bhatia, Jain and Lim, "On the Bures–Wasserstein distance between positive definite
// matrices" (2019).
import type { Backend } from "../../backend/backend.js";
import type { Factored } from "../../measure/gaussian.js";
import { type Matrix, transposed } from "../../numeric/matrix.js";
import { areEqual, dot, squaredDistance, sum } from "../../numeric/vectors.js";
import { nuclearNorm, singular, times, timesTransposed } from "./algebra.js";

/** Where W₂² is below this share of the variances, subtracting them would lose its digits. */
const CLOSE = 1e-4;

export const traceOf = ({ values }: Matrix) => dot(values, values);

export interface Matching {
  /** FU: where the optimal map takes L. */
  image: Matrix;
  /** ⟨FU, L⟩, the nuclear norm of FᵀL. */
  overlap: number;
  /** F Pᵀ (Σ + shift)⁻¹ P Fᵀ, for FᵀL = PᵀΣQ. With no shift, that is the optimal map. */
  map(shift?: number): Matrix;
}

/** From the factor L to the factor F. */
export function match(backend: Backend, from: Matrix, to: Matrix): Matching {
  const { left, values, right } = singular(
    backend,
    timesTransposed(backend, transposed(to), transposed(from)),
  );
  const axes = timesTransposed(backend, to, left);
  const map = (shift = 0) => {
    const factors = values.map((value) => 1 / (value + shift));
    return timesTransposed(
      backend,
      { ...axes, values: axes.values.map((x, at) => x * factors[at % axes.columns]) },
      axes,
    );
  };
  return { image: times(backend, axes, right), overlap: sum(values), map };
}

/** W₂² between the centred measures. */
export function buresSquare(backend: Backend, a: Matrix, b: Matrix): number {
  const [wide, narrow] = a.columns >= b.columns ? [a, b] : [b, a];
  const total = traceOf(a) + traceOf(b);
  const square =
    total -
    2 * nuclearNorm(backend, timesTransposed(backend, transposed(narrow), transposed(wide)));
  if (square >= CLOSE * total) return square;
  if (a.columns === b.columns && areEqual(a.values, b.values)) return 0;
  const { image } = match(backend, wide, narrow);
  // The image lacks whatever part of the narrow factor has nothing in common with the wide one.
  const lacking = traceOf(narrow) - traceOf(image);
  return squaredDistance(image.values, wide.values) + (lacking > UNMATCHED * total ? lacking : 0);
}

/** Of the variances: less than this is the rounding of their sum. */
const UNMATCHED = 1e-13;

export function gaussianDistance(backend: Backend, a: Factored, b: Factored): number {
  return Math.sqrt(squaredDistance(a.mean, b.mean) + buresSquare(backend, a.factor, b.factor));
}
