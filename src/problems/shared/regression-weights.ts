import { invalid } from "../../errors.js";
import { addScaled, dot, largestMagnitude, normalized, scaled } from "../../numeric/vectors.js";
import type { Measure } from "../../types.js";

/** A covariate is redundant if the others explain all but this share of its spread. */
const COLLINEAR = 1e-7;
/** A sample is out of reach if the kernel there is below this: past 7.4 bandwidths. */
const OUT_OF_REACH = 1e-12;

/** Beyond this, rounding in the weights is no longer small beside their sum. */
const LARGEST_WEIGHT = 1e9;

export function weightsOfQueries(
  covariates: Measure,
  queries: Measure,
  bandwidth?: number,
  check?: () => void,
): Float64Array[] {
  const { dim } = queries;
  return Array.from(queries.masses, (_, q) => {
    check?.();
    const query = queries.points.subarray(q * dim, (q + 1) * dim);
    const weights = regressionWeights(covariates, query, `queries[${q}]`, bandwidth);
    if (largestMagnitude(weights) <= LARGEST_WEIGHT) return weights;
    throw invalid(
      `queries[${q}] is too far from the covariates: its weights exceed ${LARGEST_WEIGHT}`,
    );
  });
}

type Rows = Pick<Measure, "points" | "dim">;

/**
 * The weights with which a linear fit predicts at a query: wᵢ = pᵢ(1 + (x − x̄)ᵀ Σ⁻¹ (xᵢ − x̄)), with
 * x̄ and Σ taken under p. A global fit has p uniform; a local one, p ∝ exp(−|xᵢ − x|²/2h²).
 */
export function regressionWeights(
  covariates: Rows,
  query: Float64Array,
  place: string,
  bandwidth?: number,
): Float64Array {
  const { dim } = covariates;
  const count = covariates.points.length / dim;
  const columns = Array.from(query, (_, k) =>
    Float64Array.from({ length: count }, (_, i) => covariates.points[i * dim + k]),
  );
  const kernel = new Float64Array(count).fill(1);
  const global = fit(columns, query, kernel);
  if (typeof global === "number") throw invalid(explainRedundancy(columns, global));
  if (bandwidth === undefined) return global;

  columns.forEach((column, k) => {
    column.forEach(
      (value, i) => (kernel[i] *= Math.exp(-(((value - query[k]) / bandwidth) ** 2) / 2)),
    );
  });
  // Samples that are negligible beside the nearest ones get no weight at all, and so no solve.
  const peak = largestMagnitude(kernel);
  const reached = kernel.filter((value) => value >= OUT_OF_REACH).length;
  const trimmed = kernel.map((value) => (value < OUT_OF_REACH * peak ? 0 : value));
  const local = reached > dim ? fit(columns, query, trimmed) : 0;
  if (typeof local !== "number") return local;
  throw invalid(
    `options.bandwidth = ${bandwidth} reaches too few samples at ${place}: ${reached} of ${count}, ` +
      `and a local linear fit needs ${dim + 1} with independent covariates; use a larger bandwidth`,
  );
}

/** The weights, by Gram–Schmidt on the columns under p; or the first redundant covariate. */
function fit(
  columns: Float64Array[],
  query: Float64Array,
  kernel: Float64Array,
): Float64Array | number {
  const p = normalized(kernel);
  const heaviest = p.indexOf(largestMagnitude(p));
  const inner = (u: Float64Array, v: Float64Array) =>
    dot(
      u.map((value, i) => value * p[i]),
      v,
    );
  // Each basis function is orthonormal under p, and is known at the samples and at the query.
  const basis: { values: Float64Array; atQuery: number }[] = [
    { values: p.map(() => 1), atQuery: 1 },
  ];
  for (const [k, column] of columns.entries()) {
    const offsets = column.map((value, i) => (p[i] > 0 ? value - column[heaviest] : 0));
    const size = largestMagnitude(offsets);
    if (size <= 4 * Number.EPSILON * Math.abs(column[heaviest])) return k;
    const values = offsets.map((offset) => offset / size);
    let atQuery = (query[k] - column[heaviest]) / size;
    const before = Math.sqrt(inner(values, values));
    // Twice, which restores the orthogonality that rounding loses.
    for (const other of [...basis, ...basis]) {
      const overlap = inner(values, other.values);
      addScaled(values, -overlap, other.values);
      atQuery -= overlap * other.atQuery;
    }
    const norm = Math.sqrt(inner(values, values));
    if (!(norm > COLLINEAR * before)) return k;
    basis.push({ values: scaled(values, 1 / norm), atQuery: atQuery / norm });
  }
  const factors = new Float64Array(p.length);
  for (const { values, atQuery } of basis) addScaled(factors, atQuery, values);
  // A factor that is 0 up to rounding is 0, so that its measure takes no part.
  return factors.map((factor, i) => (Math.abs(factor) < 1e-14 ? 0 : factor * p[i]));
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
