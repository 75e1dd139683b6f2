import { pace } from "./pace.js";

/** ⟨x, y⟩ over `length` entries from the two offsets. */
export function dot(x: Float64Array, y: Float64Array, length = x.length, xAt = 0, yAt = 0): number {
  let sum = 0;
  for (let k = 0; k < length; k++) sum += x[xAt + k] * y[yAt + k];
  return sum;
}

export function squaredDistance(
  x: Float64Array,
  y: Float64Array,
  length = x.length,
  xAt = 0,
  yAt = 0,
): number {
  let sum = 0;
  for (let k = 0; k < length; k++) {
    const difference = x[xAt + k] - y[yAt + k];
    sum += difference * difference;
  }
  return sum;
}

/** y += factor·x. Returns y. */
export function addScaled(y: Float64Array, factor: number, x: Float64Array): Float64Array {
  for (let i = 0; i < y.length; i++) y[i] += factor * x[i];
  return y;
}

export function scaled(x: Float64Array, factor: number): Float64Array {
  return addScaled(new Float64Array(x.length), factor, x);
}

export function difference(x: Float64Array, y: Float64Array): Float64Array {
  pace(x.length);
  return addScaled(x.slice(), -1, y);
}

/** A compensated sum: correct to the last bit or two, whatever the order. */
export function sum(values: ArrayLike<number>): number {
  let total = 0;
  let lost = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const next = total + value;
    lost += Math.abs(total) >= Math.abs(value) ? total - next + value : value - next + total;
    total = next;
  }
  return total + lost;
}

export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    // Math.max is slower than a comparison, so it is left for new records and NaN.
    const magnitude = Math.abs(values[i]);
    if (!(magnitude <= largest)) largest = Math.max(largest, magnitude);
  }
  return largest;
}

/** Σ |valuesᵢ| from `start` to `end`, in four sums that the processor can add side by side. */
export function totalMagnitude(values: Float64Array, start: number, end: number): number {
  // Declared by destructuring, V8 boxes them.
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let i = start;
  for (; i + 3 < end; i += 4) {
    a += Math.abs(values[i]);
    b += Math.abs(values[i + 1]);
    c += Math.abs(values[i + 2]);
    d += Math.abs(values[i + 3]);
  }
  for (; i < end; i++) a += Math.abs(values[i]);
  return a + b + c + d;
}

/** The values divided by their sum, which must be positive. Safe from overflow. */
export function normalized(values: Float64Array): Float64Array {
  pace(values.length);
  const shares = new Float64Array(values.length);
  const largest = largestMagnitude(values);
  for (let i = 0; i < values.length; i++) shares[i] = values[i] / largest;
  const total = sum(shares);
  for (let i = 0; i < values.length; i++) shares[i] /= total;
  return shares;
}

/** Σ massⱼ |rowⱼ|²: the squared norm in which particles move. */
export function meanSquare(rows: Float64Array, masses: Float64Array): number {
  pace(rows.length);
  const dim = rows.length / masses.length;
  let total = 0;
  for (let j = 0; j < masses.length; j++) {
    total += masses[j] * dot(rows, rows, dim, j * dim, j * dim);
  }
  return total;
}

/** √meanSquare, rescaled where the squares would underflow. */
export function rootMeanSquare(rows: Float64Array, masses: Float64Array): number {
  const squared = meanSquare(rows, masses);
  if (squared > 1e-280) return Math.sqrt(squared);
  const largest = largestMagnitude(rows);
  const enlarged = rows.map((value) => value / largest);
  return largest === 0 ? 0 : largest * Math.sqrt(meanSquare(enlarged, masses));
}

/** ½|row|² for each row: the potential under which every point stays where it is. */
export function halfSquares(rows: Float64Array, dim: number): Float64Array {
  pace(rows.length);
  const halves = new Float64Array(rows.length / dim);
  for (let i = 0; i < halves.length; i++) halves[i] = dot(rows, rows, dim, i * dim, i * dim) / 2;
  return halves;
}

/** Scattered rows miss the cache, so a long gather is paced as it goes. */
const ROWS_PER_PACE = 2 ** 16;

/** The rows at `indices`, in that order. */
export function gather(rows: Float64Array, indices: Uint32Array, dim = 1): Float64Array {
  const picked = new Float64Array(indices.length * dim);
  for (let p = 0; p < indices.length; p++) {
    if (p % ROWS_PER_PACE === 0) pace(Math.min(indices.length - p, ROWS_PER_PACE) * dim);
    for (let k = 0; k < dim; k++) picked[p * dim + k] = rows[indices[p] * dim + k];
  }
  return picked;
}

/** Writes row p of `rows` to row `indices[p]` of `into`. Returns `into`. */
export function scatter(
  into: Float64Array,
  rows: Float64Array,
  indices: Uint32Array,
  dim = 1,
): Float64Array {
  for (let p = 0; p < indices.length; p++) {
    for (let k = 0; k < dim; k++) into[indices[p] * dim + k] = rows[p * dim + k];
  }
  return into;
}

/** 0, 1, …, count − 1. */
export function range(count: number): Uint32Array {
  const indices = new Uint32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

export function areEqual(x: Float64Array, y: Float64Array): boolean {
  if (x.length !== y.length) return false;
  for (let i = 0; x !== y && i < x.length; i++) if (x[i] !== y[i]) return false;
  return true;
}

export function isUniform(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}

/** The indices whose masses are not 0: the very same array, if that is all of them. */
export function havingMass(indices: Uint32Array, masses: Float64Array): Uint32Array {
  pace(indices.length);
  return masses.includes(0) ? indices.filter((i) => masses[i] > 0) : indices;
}
