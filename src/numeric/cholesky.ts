/**
 * Factors the dim × dim positive definite matrix at `at` as LLᵀ, in place, reading and writing its
 * lower triangle. Pivots are kept at or above `floor`, whatever rounding does.
 */
export function factorDense(matrix: Float64Array, dim: number, floor: number, at = 0): void {
  for (let i = 0; i < dim; i++) {
    const row = at + i * dim;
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
