// Equal points are one point. The solvers see each place once, and results go back to every row.
import { pace } from "../../numeric/pace.js";
import { mix } from "../../numeric/random.js";

/** Which rows of a list are equal. */
export interface Repeats {
  /** The first row at each distinct place, ascending. */
  firsts: Uint32Array;
  /** For each row, its place: an index into `firsts`. */
  places: Uint32Array;
}

/** By hashing; or, for rows that are `sorted`, by comparing neighbours. */
export function findRepeats(points: Float64Array, dim: number, sorted = false): Repeats {
  pace(points.length);
  const count = points.length / dim;
  const firsts = new Uint32Array(count);
  const places = new Uint32Array(count);
  const isAt = (place: number, row: number) => {
    for (let k = 0; k < dim; k++) {
      if (points[firsts[place] * dim + k] !== points[row * dim + k]) return false;
    }
    return true;
  };
  // A slot holds 1 + a place.
  const slots = new Uint32Array(sorted ? 1 : 2 ** Math.ceil(Math.log2(2 * count)));
  const words = new Int32Array(points.buffer, points.byteOffset, 2 * points.length);
  let found = 0;
  for (let row = 0; row < count; row++) {
    let slot = 0;
    if (!sorted) {
      for (let at = row * dim; at < (row + 1) * dim; at++) {
        // −0 equals 0, but has other bits.
        slot = mix(points[at] === 0 ? slot + 1 : mix(slot + words[2 * at]) + words[2 * at + 1]);
      }
      slot &= slots.length - 1;
    }
    while (slots[slot] !== 0 && !isAt(slots[slot] - 1, row)) {
      if (sorted) slots[slot] = 0;
      else slot = (slot + 1) & (slots.length - 1);
    }
    if (slots[slot] === 0) {
      firsts[found] = row;
      slots[slot] = ++found;
    }
    places[row] = slots[slot] - 1;
  }
  return { firsts: firsts.subarray(0, found), places };
}

/** The total mass at each of `count` places. */
export function massesAt(places: Uint32Array, masses: Float64Array, count: number): Float64Array {
  const totals = new Float64Array(count);
  for (let row = 0; row < places.length; row++) totals[places[row]] += masses[row];
  return totals;
}

/** How the points of a cloud stand for the rows of a longer list. */
export interface RowMap {
  /** The rows that take part. */
  rows: Uint32Array;
  /** Where points repeat: the point that stands for each of `rows`, and that row's own mass. */
  repeats?: { places: Uint32Array; masses: Float64Array };
}
