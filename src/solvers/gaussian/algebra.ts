// Dense linear algebra on the backend's products and eigenvectors.
import type { Backend } from "../../backend/backend.js";
import {
  type Matrix,
  pickedRows,
  rowAt,
  stacked,
  transposed,
  zeros,
} from "../../numeric/matrix.js";
import { addScaled, dot, largestMagnitude, scaled, sum } from "../../numeric/vectors.js";

/** Up to this many multiplications, a product costs less than the way to the backend. */
const FEW_PRODUCTS = 2000;
/** An eigenvalue of CCᵀ below this share of the largest has lost too many digits. */
const TRUSTED = 1e-6;
/** A singular value below this share of the largest is rounding. */
const ROUNDING = 1e-15;

/** ABᵀ. */
export function timesTransposed(backend: Backend, a: Matrix, b: Matrix): Matrix {
  const [rows, columns, inner] = [a.rows, b.rows, a.columns];
  if (rows * columns * inner > FEW_PRODUCTS)
    return { values: backend.project(b.values, a.values, inner), rows, columns };
  const product = zeros(rows, columns);
  for (let r = 0; r < rows; r++)
    for (let c = 0; c < columns; c++)
      product.values[r * columns + c] = dot(a.values, b.values, inner, r * inner, c * inner);
  return product;
}

export const times = (backend: Backend, a: Matrix, b: Matrix) =>
  timesTransposed(backend, a, transposed(b));

/** C = PᵀΣQ, where P and Q have orthonormal rows. Singular values of 0 are left out. */
export interface Singular {
  /** P. */
  left: Matrix;
  values: number[];
  /** Q. */
  right: Matrix;
}

/**
 * From the eigenvectors of CCᵀ. Squaring loses the small singular values, so the part of C that has
 * them is decomposed again by itself.
 */
export function singular(backend: Backend, matrix: Matrix, floor?: number): Singular {
  const { rows, columns } = matrix;
  const unit = largestMagnitude(matrix.values);
  if (!(unit > (floor ?? 0))) return { left: zeros(0, rows), values: [], right: zeros(0, columns) };
  const inUnit = { ...matrix, values: scaled(matrix.values, 1 / unit) };
  const { values: squares, vectors } = backend.eigen(
    timesTransposed(backend, inUnit, inUnit).values,
    rows,
    true,
  );
  const basis = { values: vectors, rows, columns: rows };
  const turned = times(backend, basis, matrix);
  const largest = largestMagnitude(squares);
  const [large, small] = [true, false].map((isLarge) =>
    [...squares.keys()].filter((r) => squares[r] > TRUSTED * largest === isLarge),
  );
  const lengths = squares.map(
    (_, r) => unit * Math.sqrt(rowAt(turned, r).reduce((total, x) => total + (x / unit) ** 2, 0)),
  );
  const own = {
    left: pickedRows(basis, large),
    values: large.map((r) => lengths[r]),
    right: pickedRows(turned, large, (r) => 1 / lengths[r]),
  };
  if (small.length === 0) return own;
  // Rounding has left a little of the large rows in the small ones.
  const rest = pickedRows(turned, small);
  addScaled(
    rest.values,
    -1,
    times(backend, timesTransposed(backend, rest, own.right), own.right).values,
  );
  const inner = singular(backend, rest, floor ?? ROUNDING * unit * Math.sqrt(largest));
  return {
    left: stacked([own.left, times(backend, inner.left, pickedRows(basis, small))]),
    values: [...own.values, ...inner.values],
    right: stacked([own.right, inner.right]),
  };
}

/** The sum of the singular values, to about ten digits. Mostly it needs no vectors. */
export function nuclearNorm(backend: Backend, matrix: Matrix): number {
  const unit = largestMagnitude(matrix.values);
  if (unit === 0) return 0;
  const inUnit = { ...matrix, values: scaled(matrix.values, 1 / unit) };
  const squares = backend.eigen(
    timesTransposed(backend, inUnit, inUnit).values,
    matrix.rows,
    false,
  ).values;
  const isTrusted = Math.min(...squares) > TRUSTED ** 2 * largestMagnitude(squares);
  return isTrusted ? unit * sum(squares.map(Math.sqrt)) : sum(singular(backend, matrix).values);
}
