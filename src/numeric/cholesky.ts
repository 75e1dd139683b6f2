import type { Matrix } from "./matrix.js";
import { pace } from "./pace.js";

/**
 * Factors the dim × dim positive definite matrix at `at` as LLᵀ, in place, reading and writing its
 * lower triangle. Pivots are kept at or above `floor`, whatever rounding does.
 */
export function factorDense(matrix: Float64Array, dim: number, floor: number, at = 0): void {
  for (let i = 0; i < dim; i++) {
    const row = at + i * dim;
    pace(i * i);
    for (let j = 0; j <= i; j++) {
      const other = at + j * dim;
      let rest = matrix[row + j];
      for (let k = 0; k < j; k++) rest -= matrix[row + k] * matrix[other + k];
      matrix[row + j] = j < i ? rest / matrix[other + j] : Math.sqrt(Math.max(rest, floor));
    }
  }
}

/** x ← L⁻¹x, for the factor at `at` and the vector at `xAt`. */
export function solveLower(
  factor: Float64Array,
  dim: number,
  x: Float64Array,
  at = 0,
  xAt = 0,
): void {
  for (let i = 0; i < dim; i++) {
    let rest = x[xAt + i];
    for (let k = 0; k < i; k++) rest -= factor[at + i * dim + k] * x[xAt + k];
    x[xAt + i] = rest / factor[at + i * dim + i];
  }
}

/** x ← L⁻ᵀx. */
export function solveUpper(
  factor: Float64Array,
  dim: number,
  x: Float64Array,
  at = 0,
  xAt = 0,
): void {
  for (let i = dim - 1; i >= 0; i--) {
    let rest = x[xAt + i];
    for (let k = i + 1; k < dim; k++) rest -= factor[at + k * dim + i] * x[xAt + k];
    x[xAt + i] = rest / factor[at + i * dim + i];
  }
}

/** x ← (LLᵀ)⁻¹x. */
export function solveDense(
  factor: Float64Array,
  dim: number,
  x: Float64Array,
  at = 0,
  xAt = 0,
): void {
  solveLower(factor, dim, x, at, xAt);
  solveUpper(factor, dim, x, at, xAt);
}

/** Of a variance: what is left below this share, once other coordinates explain the rest, is rounding. */
const EXPLAINED = 16 * Number.EPSILON;

/**
 * F with FFᵀ = the matrix and as many columns as its rank, by Cholesky's method with the largest
 * pivot first. `excess` is the largest entry that F leaves out, as a correlation. Beyond rounding,
 * that shows a matrix which is not positive semidefinite.
 */
export function factorSemidefinite(
  matrix: Float64Array,
  dim: number,
): { factor: Matrix; excess: number } {
  const factor = new Float64Array(dim * dim);
  const left = new Float64Array(dim).map((_, k) => matrix[k * dim + k]);
  const deviations = left.map((variance) => Math.sqrt(Math.abs(variance)));
  const open = Array.from(left, (_, k) => k);
  let rank = 0;
  for (; ; rank++) {
    let pivot = -1;
    for (const k of open)
      if (left[k] > dim * EXPLAINED * matrix[k * dim + k] && (pivot < 0 || left[k] > left[pivot]))
        pivot = k;
    if (pivot < 0) break;
    pace(open.length * rank);
    open.splice(open.indexOf(pivot), 1);
    const root = (factor[pivot * dim + rank] = Math.sqrt(left[pivot]));
    for (const k of open) {
      const entry = (matrix[pivot * dim + k] - quickDot(factor, k * dim, pivot * dim, rank)) / root;
      factor[k * dim + rank] = entry;
      left[k] -= entry * entry;
    }
  }
  let excess = 0;
  for (const k of open) {
    for (const l of open) {
      const rest = Math.abs(matrix[k * dim + l] - quickDot(factor, k * dim, l * dim, rank));
      if (rest > 0) excess = Math.max(excess, rest / deviations[k] / deviations[l]);
    }
  }
  const values = rank === dim ? factor : factor.filter((_, at) => at % dim < rank);
  return { factor: { values, rows: dim, columns: rank }, excess };
}

/** Of two runs of one array. Four sums in flight hide the latency of an addition. */
function quickDot(values: Float64Array, x: number, y: number, length: number): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  const end = x + length;
  for (; x + 3 < end; x += 4, y += 4) {
    a += values[x] * values[y];
    b += values[x + 1] * values[y + 1];
    c += values[x + 2] * values[y + 2];
    d += values[x + 3] * values[y + 3];
  }
  while (x < end) a += values[x++] * values[y++];
  return a + b + (c + d);
}
