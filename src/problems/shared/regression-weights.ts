import { invalid } from "../../errors.js";
import { Arena } from "../../numeric/arena.js";
import { addScaled, dot, largestMagnitude, normalized, scaled } from "../../numeric/vectors.js";
import type { Measure } from "../../types.js";

/** A covariate is redundant if the others explain all but this share of its spread. */
const COLLINEAR = 1e-7;
/** A sample is out of reach if the kernel there is below this: past 7.4 bandwidths. */
const OUT_OF_REACH = 1e-12;
const ROUNDED_FACTOR = 1e-14;

/** Beyond this, rounding in the weights is no longer small beside their sum. */
const LARGEST_WEIGHT = 1e9;

type Rows = Pick<Measure, "points" | "dim">;

/** A linear fit. It predicts Σ coefficientsᵦ(query) ⟨weightingsᵦ, samples⟩. */
export interface Fit {
  weightings: Float64Array[];
  /** Functions of the samples, orthonormal under their shares, which are the first weighting. */
  basis: Float64Array[];
  coefficientsAt(query: Float64Array): number[];
  weightsAt(query: Float64Array): Float64Array;
}

/**
 * The weights with which a linear fit predicts at a query: wᵢ = pᵢ(1 + (x − x̄)ᵀ Σ⁻¹ (xᵢ − x̄)), with
 * x̄ and Σ taken under p. In a global fit, p is the sample weights. A local one multiplies them by
 * exp(−|xᵢ − x|²/2h²), with a width h for each covariate.
 */
export class RegressionWeights {
  readonly global: Fit;
  readonly columns: Float64Array[];
  private readonly shares: Float64Array;

  constructor(
    { points, dim }: Rows,
    sampleWeights?: Float64Array,
    private readonly widths?: Float64Array,
  ) {
    this.columns = Array.from({ length: dim }, (_, k) => points.filter((_, at) => at % dim === k));
    const shares = (this.shares = sampleWeights ?? new Float64Array(points.length / dim).fill(1));
    const global = fit(this.columns, shares);
    const counted = (column: Float64Array) => column.filter((_, i) => shares[i] > 0);
    if (typeof global === "number")
      throw invalid(explainRedundancy(this.columns.map(counted), global));
    this.global = global;
  }

  /** `without` is a sample to leave out. */
  at(query: Float64Array, place: string, without?: number): Float64Array {
    const weights = this.tryAt(query, without);
    if (typeof weights !== "string") return weights;
    throw invalid(weights.replace("@", place));
  }

  /** The weights, or why there are none, with @ for the query's name. */
  tryAt(query: Float64Array, without?: number): Float64Array | string {
    const own = this.fitAt(query, without);
    if (typeof own === "string") return own;
    const weights = own.weightsAt(query);
    if (largestMagnitude(weights) <= LARGEST_WEIGHT) return weights;
    return `@ is too far from the covariates: its weights exceed ${LARGEST_WEIGHT}`;
  }

  private fitAt(query: Float64Array, without?: number): Fit | string {
    const { columns, shares, widths } = this;
    if (!widths && without === undefined) return this.global;
    const kernel = columns[0].map((_, i) => (i === without || shares[i] === 0 ? 0 : 1));
    columns.forEach((column, k) => {
      column.forEach(
        (value, i) =>
          (kernel[i] *= Math.exp(-(((value - query[k]) / (widths?.[k] ?? Infinity)) ** 2) / 2)),
      );
    });
    // Samples that are negligible beside the nearest ones get no weight at all, and so no solve.
    const peak = largestMagnitude(kernel);
    const reached = kernel.filter((value) => value >= OUT_OF_REACH).length;
    const trimmed = kernel.map((value, i) => (value < OUT_OF_REACH * peak ? 0 : value * shares[i]));
    const local = reached > columns.length ? fit(columns, trimmed) : 0;
    if (typeof local !== "number") return local;
    const need = `linear fit needs ${columns.length + 1} with independent covariates`;
    return !widths
      ? `too few samples are left without @: a ${need}`
      : `options.bandwidth = ${[...new Set(widths)].join(", ")} reaches too few samples at @: ${reached} of ${kernel.length}, ` +
          `and a local ${need}; use a larger bandwidth`;
  }
}

export function rowOf({ points, dim }: Rows, index: number): Float64Array {
  return points.subarray(index * dim, (index + 1) * dim);
}

/** Gram–Schmidt on the columns under the kernel. Returns the first redundant covariate, if any. */
export function fit(columns: Float64Array[], kernel: Float64Array): Fit | number {
  const p = normalized(kernel);
  const heaviest = p.indexOf(largestMagnitude(p));
  const weighed = (values: Float64Array) => values.map((value, i) => value * p[i]);
  // Each basis function is orthonormal under p. `steps` repeats its making at a query.
  const basis: Float64Array[] = [p.map(() => 1)];
  const steps: { size: number; overlaps: number[]; norm: number }[] = [];
  for (const [k, column] of columns.entries()) {
    const offsets = column.map((value, i) => (p[i] > 0 ? value - column[heaviest] : 0));
    const size = largestMagnitude(offsets);
    if (size <= 4 * Number.EPSILON * Math.abs(column[heaviest])) return k;
    const values = offsets.map((offset) => offset / size);
    const before = Math.sqrt(dot(weighed(values), values));
    // Twice, which restores the orthogonality that rounding loses.
    const overlaps = [...basis, ...basis].map((other) => {
      const overlap = dot(weighed(values), other);
      addScaled(values, -overlap, other);
      return overlap;
    });
    const norm = Math.sqrt(dot(weighed(values), values));
    if (!(norm > COLLINEAR * before)) return k;
    basis.push(scaled(values, 1 / norm));
    steps.push({ size, overlaps, norm });
  }
  const coefficientsAt = (query: Float64Array) => {
    const known = [1];
    steps.forEach(({ size, overlaps, norm }, k) => {
      const offset = (query[k] - columns[k][heaviest]) / size;
      known.push(
        overlaps.reduce((rest, overlap, o) => rest - overlap * known[o % (k + 1)], offset) / norm,
      );
    });
    return known;
  };
  const arena = new Arena();
  const weightsAt = (query: Float64Array) =>
    weigh(arena.take(p.length), coefficientsAt(query), basis, p);
  return { weightings: basis.map(weighed), basis, coefficientsAt, weightsAt };
}

/** weights ← p · Σ coefficientsᵦ basisᵦ, where the first coefficient and function are 1. */
function weigh(
  weights: Float64Array,
  coefficients: number[],
  basis: Float64Array[],
  p: Float64Array,
): Float64Array {
  const last = basis.length - 1;
  weights.fill(1);
  for (let b = 1; b < last; b++) addScaled(weights, coefficients[b], basis[b]);
  const [coefficient, values] = [coefficients[last], basis[last]];
  for (let i = 0; i < p.length; i++) {
    const factor = weights[i] + coefficient * values[i];
    // A factor that is 0 up to rounding is 0, so that its measure takes no part.
    weights[i] = Math.abs(factor) < ROUNDED_FACTOR ? 0 : factor * p[i];
  }
  return weights;
}

function explainRedundancy(columns: Float64Array[], k: number): string {
  const column = columns[k];
  const name = columns.length === 1 ? "covariates" : `covariates[·][${k}]`;
  if (column.length <= columns.length) {
    return `covariates has ${column.length} samples, and a linear fit needs at least ${columns.length + 1}`;
  }
  const range = largestMagnitude(column.map((value) => value - column[0]));
  if (range <= 8 * Number.EPSILON * Math.abs(column[0])) {
    return `${name} is constant (${column[0]}), so no slope can be fitted`;
  }
  return `${name} is collinear with the covariates before it; leave one of them out`;
}
