import { configuration } from "../config.js";
import { guardMemory } from "../errors.js";
import type { Distribution } from "../measure/curve.js";
import { centredColumns } from "../measure/moments.js";
import { Reader } from "../measure/input/reader.js";
import { rowAt } from "../numeric/matrix.js";
import { dot } from "../numeric/vectors.js";
import { meanOf, squareAbout } from "../solvers/line/algebra.js";
import type { Gaussian, MeasureInput } from "../types.js";

/**
 * A measure's own mean and covariance. For n equal masses, the covariance is divided by n.
 *
 * @example
 * const { mean, covariance } = toGaussian([[0, 0], [2, 4]]);
 * console.log(mean.join(" "), "and", covariance.join(" ")); // → 1 2 and 1 2 2 4
 */
export function toGaussian(measure: MeasureInput): Gaussian {
  return guardMemory(() => {
    const reader = new Reader(
      configuration().limits,
      ({ points, dim }) => 8 * dim * (3 * points + dim),
      true,
      true,
    );
    const read: Distribution = reader.admit(measure, "measure").read();
    const { curve, gaussian, dim } = read;
    if (gaussian?.covariance)
      return { mean: gaussian.mean.slice(), covariance: gaussian.covariance.slice() };
    if (curve) {
      const mean = meanOf(curve);
      return { mean: Float64Array.of(mean), covariance: Float64Array.of(squareAbout(curve, mean)) };
    }
    // Without roots, whole numbers stay whole.
    const [{ mean, columns: plain }, { columns: weighed }] = [
      () => 1,
      (share: number) => share,
    ].map((factorOf) => centredColumns(read, factorOf));
    const covariance = new Float64Array(dim * dim);
    for (let k = 0; k < dim; k++)
      for (let l = 0; l <= k; l++)
        covariance[k * dim + l] = covariance[l * dim + k] = dot(rowAt(plain, k), rowAt(weighed, l));
    return { mean, covariance };
  });
}
