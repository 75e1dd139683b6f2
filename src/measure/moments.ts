import { type Matrix, zeros } from "../numeric/matrix.js";
import { normalized } from "../numeric/vectors.js";
import type { Measure } from "../types.js";

export interface Moments {
  means: Float64Array;
  deviations: Float64Array;
}

/** Of each coordinate. */
export function momentsOf({ points, masses, dim }: Measure): Moments {
  const shares = normalized(masses);
  const [means, variances] = [new Float64Array(dim), new Float64Array(dim)];
  for (let i = 0; i < shares.length; i++)
    for (let k = 0; k < dim; k++) means[k] += shares[i] * (points[i * dim + k] - points[k]);
  for (let k = 0; k < dim; k++) means[k] += points[k];
  for (let i = 0; i < shares.length; i++)
    for (let k = 0; k < dim; k++) variances[k] += shares[i] * (points[i * dim + k] - means[k]) ** 2;
  return { means, deviations: variances.map(Math.sqrt) };
}

/** The deviation of coordinate k in an even mixture of two measures. */
export function mixedDeviation(a: Moments, b: Moments, k: number): number {
  return (
    Math.hypot(a.deviations[k], b.deviations[k], (a.means[k] - b.means[k]) / Math.SQRT2) /
    Math.SQRT2
  );
}

/** The mean, and a row for each coordinate of √mass (point − mean). Their inner products are the covariance. `factorOf` replaces the root. */
export function centredColumns(
  { points, masses, dim }: Measure,
  factorOf: (share: number) => number = Math.sqrt,
): {
  mean: Float64Array;
  columns: Matrix;
} {
  const { means: mean } = momentsOf({ points, masses, dim });
  const columns = zeros(dim, masses.length);
  normalized(masses).forEach((share, i) => {
    const factor = factorOf(share);
    for (let k = 0; k < dim; k++)
      columns.values[k * masses.length + i] = factor * (points[i * dim + k] - mean[k]);
  });
  return { mean, columns };
}
