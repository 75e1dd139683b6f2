import { pace } from "./pace.js";

/** Row-major. */
export interface Matrix {
  values: Float64Array;
  rows: number;
  columns: number;
}

export function zeros(rows: number, columns: number): Matrix {
  return { values: new Float64Array(rows * columns), rows, columns };
}

export function rowAt({ values, columns }: Matrix, r: number): Float64Array {
  return values.subarray(r * columns, (r + 1) * columns);
}

export function transposed({ values, rows, columns }: Matrix): Matrix {
  pace(values.length);
  const turned = zeros(columns, rows);
  for (let c = 0; c < columns; c++)
    for (let r = 0; r < rows; r++) turned.values[c * rows + r] = values[r * columns + c];
  return turned;
}

/** These rows, each times its factor. */
export function pickedRows(
  matrix: Matrix,
  indices: number[],
  factorOf: (r: number) => number = () => 1,
): Matrix {
  const { values, columns } = matrix;
  const picked = zeros(indices.length, columns);
  indices.forEach((r, p) => {
    const factor = factorOf(r);
    for (let c = 0; c < columns; c++)
      picked.values[p * columns + c] = factor * values[r * columns + c];
  });
  return picked;
}

/** The rows of all, which have the same columns. */
export function stacked(parts: Matrix[]): Matrix {
  if (parts.length === 1) return parts[0];
  const all = zeros(
    parts.reduce((count, { rows }) => count + rows, 0),
    parts[0].columns,
  );
  parts.reduce((at, { values }) => (all.values.set(values, at), at + values.length), 0);
  return all;
}

export function matrixOfRows(rows: Float64Array[]): Matrix {
  return stacked(rows.map((values) => ({ values, rows: 1, columns: values.length })));
}
