// Jacobi's method: each rotation clears one entry, until none is left beside the diagonal.
import type { Pacer } from "./pacer.js";

const MOST_SWEEPS = 60;

export function eigen(given: Float64Array, dim: number, pacer: Pacer) {
  const matrix = given.slice();
  const vectors = given.map((_, at) => Number(at % (dim + 1) === 0));
  for (let sweep = 0, hasTurned = true; hasTurned && sweep < MOST_SWEEPS; sweep++) {
    hasTurned = false;
    for (let p = 0; p < dim; p++) {
      for (let q = 0; q < p; q++) {
        const [pp, pq, qq] = [matrix[p * dim + p], matrix[p * dim + q], matrix[q * dim + q]];
        if (Math.abs(pq) <= Number.EPSILON * Math.sqrt(Math.abs(pp)) * Math.sqrt(Math.abs(qq)))
          continue;
        const angle = Math.atan((2 * pq) / (pp - qq)) / 2;
        const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
        const turn = (values: Float64Array, first: number, second: number, stride: number) => {
          for (let k = 0; k < dim * stride; k += stride) {
            const x = values[first + k];
            values[first + k] = cosine * x + sine * values[second + k];
            values[second + k] = cosine * values[second + k] - sine * x;
          }
        };
        turn(matrix, p * dim, q * dim, 1);
        turn(matrix, p, q, dim);
        turn(vectors, p * dim, q * dim, 1);
        matrix[p * dim + q] = matrix[q * dim + p] = 0;
        hasTurned = true;
        pacer.count(6 * dim);
      }
    }
  }
  return { values: matrix.filter((_, at) => at % (dim + 1) === 0), vectors };
}
