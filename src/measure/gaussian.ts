// Gaussian measures. Each is held as its mean and a factor F of its covariance FFᵀ.
import { invalid, mustBe } from "../errors.js";
import { factorSemidefinite } from "../numeric/cholesky.js";
import type { Matrix } from "../numeric/matrix.js";
import type { Gaussian, Measure } from "../types.js";
import { isList, readList, readNumbers } from "../validate/checks.js";
import type { Distribution } from "./curve.js";
import { LARGEST_COORDINATE, type Outline } from "./input/outline.js";

export interface Factored {
  mean: Float64Array;
  /** A row for each coordinate. */
  factor: Matrix;
}

/** As a correlation: what float32, or six printed digits, can do to a covariance. */
const ROUNDING = 1e-5;
const NONE = new Float64Array();

/** A Gaussian as read. It has no points. */
export function asDistribution(gaussian: Factored & Partial<Gaussian>): Distribution {
  return { points: NONE, masses: NONE, dim: gaussian.mean.length, gaussian };
}

/** Points with just these moments: the mean ± √rank times each column of the factor. */
export function sigmaPoints({ mean, factor: { values, columns } }: Factored): Measure {
  const [dim, count, reach] = [mean.length, Math.max(2 * columns, 1), Math.sqrt(columns)];
  const points = new Float64Array(count * dim);
  points.set(mean);
  for (let c = 0; c < columns; c++) {
    for (let k = 0; k < dim; k++) {
      points[2 * c * dim + k] = mean[k] + reach * values[k * columns + c];
      points[(2 * c + 1) * dim + k] = mean[k] - reach * values[k * columns + c];
    }
  }
  return { points, dim, masses: new Float64Array(count).fill(1 / count) };
}

function readCovariance(input: unknown, place: string, dim: number): Float64Array {
  const cells = readList(typeof input === "number" ? [input] : input, place, "rows or numbers");
  const inRows = isList(cells[0]);
  if (cells.length !== (inRows ? dim : dim * dim))
    throw mustBe(
      place,
      `${dim} rows of ${dim} numbers like the mean, or ${dim * dim} numbers`,
      input,
    );
  const covariance = inRows ? new Float64Array(dim * dim) : readNumbers(cells, place, dim * dim);
  for (let k = 0; inRows && k < dim; k++)
    covariance.set(readNumbers(cells[k], `${place}[${k}]`, dim), k * dim);
  for (let k = 0; k < dim; k++) {
    const variance = covariance[k * dim + k];
    if (variance < 0)
      throw invalid(
        `${place} is not positive semidefinite: coordinate ${k} has the variance ${variance}`,
      );
    if (variance > LARGEST_COORDINATE)
      throw mustBe(`${place}[${k}][${k}]`, `at most ${LARGEST_COORDINATE}`, variance);
    for (let l = 0; l < k; l++) {
      const below = covariance[k * dim + l];
      const above = covariance[l * dim + k];
      if (below === above) continue;
      if (Math.abs(below - above) > ROUNDING * Math.sqrt(variance * covariance[l * dim + l]))
        throw invalid(
          `${place} must be symmetric, but has ${above} in row ${l}, column ${k}, and ${below} in row ${k}, column ${l}`,
        );
      covariance[k * dim + l] = covariance[l * dim + k] = (below + above) / 2;
    }
  }
  return covariance;
}

export function outlineGaussian(input: Record<string, unknown>, place: string): Outline {
  const given = typeof input.mean === "number" ? [input.mean] : input.mean;
  const dim = readList(given, `${place}.mean`, "numbers").length;
  const read = () => {
    const mean = readNumbers(given, `${place}.mean`, dim);
    const far = mean.findIndex((value) => Math.abs(value) > LARGEST_COORDINATE);
    if (far >= 0) throw mustBe(`${place}.mean[${far}]`, `within ±${LARGEST_COORDINATE}`, mean[far]);
    const covariance = readCovariance(input.covariance, `${place}.covariance`, dim);
    const { factor, excess } = factorSemidefinite(covariance, dim);
    if (excess > ROUNDING)
      throw invalid(
        `${place}.covariance is not positive semidefinite: some combination of the coordinates would have a negative variance`,
      );
    return asDistribution({ mean, factor, covariance });
  };
  return { count: dim, dim, place, read, isGaussian: true };
}
