import type { Measure } from "../types.js";
import { dot } from "./vectors.js";

/** exp(−60) of a row's mass is nothing, even to the lightest column. */
const NEGLIGIBLE_EXPONENT = -60;

/** One row of the plan, divided by its mass: probabilities on the columns that matter. */
export class RowLaw {
  private readonly points: Float64Array;
  private readonly dim: number;
  private readonly offsets: Float64Array;
  private readonly columns: Uint32Array;
  private readonly shares: Float64Array;
  private count = 0;

  constructor(
    { points, masses, dim }: Measure,
    potential: Float64Array,
    private readonly epsilon: number,
    private readonly negligibleExponent = NEGLIGIBLE_EXPONENT,
  ) {
    this.points = points;
    this.dim = dim;
    this.offsets = masses.map((mass, i) => Math.log(mass) - potential[i] / epsilon);
    this.columns = new Uint32Array(masses.length);
    this.shares = new Float64Array(masses.length);
  }

  /** Makes the shares aᵢ exp((⟨zⱼ,xᵢ⟩ − hᵢ − φ)/ε), and returns the φ that makes them sum to 1. */
  setRow(rows: Float64Array, j: number): number {
    const { points, offsets, columns, shares, dim } = this;
    const inverse = 1 / this.epsilon;
    let largest = -Infinity;
    for (let i = 0; i < offsets.length; i++) {
      shares[i] = dot(rows, points, dim, j * dim, i * dim) * inverse + offsets[i];
      if (shares[i] > largest) largest = shares[i];
    }
    let total = 0;
    let count = 0;
    for (let i = 0; i < offsets.length; i++) {
      if (shares[i] - largest < this.negligibleExponent) continue;
      columns[count] = i;
      total += shares[count++] = Math.exp(shares[i] - largest);
    }
    for (let p = 0; p < count; p++) shares[p] /= total;
    this.count = count;
    return this.epsilon * (largest + Math.log(total));
  }

  addTo(columnSums: Float64Array, mass: number): void {
    for (let p = 0; p < this.count; p++) columnSums[this.columns[p]] += mass * this.shares[p];
  }

  writeMean(means: Float64Array, at: number): void {
    const { points, columns, shares, dim } = this;
    for (let k = 0; k < dim; k++) {
      let mean = 0;
      for (let p = 0; p < this.count; p++) mean += shares[p] * points[columns[p] * dim + k];
      means[at + k] = mean;
    }
  }

  /** out += factor·Cv, for the row's covariance C. */
  addCovarianceTimes(v: Float64Array, factor: number, out: Float64Array): void {
    const { points, columns, shares, dim } = this;
    const products = new Float64Array(this.count);
    for (let p = 0; p < this.count; p++) products[p] = dot(v, points, dim, 0, columns[p] * dim);
    const mean = dot(products, shares);
    for (let p = 0; p < this.count; p++) {
      const term = factor * shares[p] * (products[p] - mean);
      for (let k = 0; k < dim; k++) {
        out[k] += term * (points[columns[p] * dim + k] - points[columns[0] * dim + k]);
      }
    }
  }

  /** The whole matrix if `full`, else its diagonal. */
  writeCovariance(
    means: Float64Array,
    meanAt: number,
    out: Float64Array,
    at: number,
    full: boolean,
  ): void {
    const { points, columns, shares, dim } = this;
    for (let k = 0; k < dim; k++) {
      for (let l = full ? 0 : k; l <= k; l++) {
        let covariance = 0;
        for (let p = 0; p < this.count; p++) {
          const x = columns[p] * dim;
          covariance +=
            shares[p] * (points[x + k] - means[meanAt + k]) * (points[x + l] - means[meanAt + l]);
        }
        if (full) out[at + k * dim + l] = out[at + l * dim + k] = covariance;
        else out[at + k] = covariance;
      }
    }
  }
}
