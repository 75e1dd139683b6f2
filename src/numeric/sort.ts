import { pace } from "./pace.js";
import { range } from "./vectors.js";

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const HIGH_WORD = new Int32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0;

/** The indices that sort `keys`, ascending. Stable, and faster than sorting the keys alone. */
export function sortedOrder(keys: Float64Array): Uint32Array {
  const order = range(keys.length);
  if (keys.length < 256) return order.sort((p, q) => keys[p] - keys[q]);
  // The high words settle almost everything, so the low words are read only for the runs left.
  const words = new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
  const highs = sortByWord(words, order, HIGH_WORD);
  pace(order.length);
  for (let first = 0, end = 1; first < order.length; first = end++) {
    while (end < order.length && highs[end] === highs[first]) end++;
    if (end - first > 128) sortByWord(words, order.subarray(first, end), 1 - HIGH_WORD);
    else if (end - first > 1) insertionSort(keys, order, first, end);
  }
  return order;
}

/** Radix-sorts `order` by one half of each double. Returns those halves, sorted. */
function sortByWord(words: Int32Array, order: Uint32Array, word: number): Int32Array {
  pace(order.length);
  const count = order.length;
  let keys: Int32Array = new Int32Array(count);
  let indices = order;
  for (let p = 0; p < count; p++) {
    // Flipping a negative double's bits, and a positive one's sign, makes integers in its order.
    const sign = words[2 * order[p] + HIGH_WORD] >> 31;
    keys[p] = words[2 * order[p] + word] ^ (word === HIGH_WORD ? sign | (1 << 31) : sign);
  }
  let nextKeys: Int32Array = new Int32Array(count);
  let nextIndices: Uint32Array = new Uint32Array(count);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    distribute(keys, indices, shift, nextKeys, nextIndices);
    [keys, nextKeys, indices, nextIndices] = [nextKeys, keys, nextIndices, indices];
  }
  order.set(indices);
  return keys;
}

function distribute(
  keys: Int32Array,
  indices: Uint32Array,
  shift: number,
  nextKeys: Int32Array,
  nextIndices: Uint32Array,
): void {
  pace(keys.length);
  const starts = new Int32Array(DIGITS + 1);
  for (let p = 0; p < keys.length; p++) starts[((keys[p] >>> shift) & (DIGITS - 1)) + 1]++;
  for (let digit = 0; digit < DIGITS; digit++) starts[digit + 1] += starts[digit];
  for (let p = 0; p < keys.length; p++) {
    const to = starts[(keys[p] >>> shift) & (DIGITS - 1)]++;
    nextKeys[to] = keys[p];
    nextIndices[to] = indices[p];
  }
}

function insertionSort(keys: Float64Array, order: Uint32Array, first: number, end: number): void {
  for (let p = first + 1; p < end; p++) {
    const index = order[p];
    let to = p;
    for (; to > first && keys[order[to - 1]] > keys[index]; to--) order[to] = order[to - 1];
    order[to] = index;
  }
}

/** A bucket with more values is spread again. Fewer are left to the insertion sort at the end. */
const CROWDED = 24;
/** Each level cuts the range by the count, so only values of very many magnitudes get this deep. */
const MOST_LEVELS = 4;
let spare = new Float64Array(0);
const bucketEnds: Uint32Array[] = [];
/** Scratch space for up to this many values is kept between calls. */
export const KEPT_VALUES = 1 << 14;

/** Sorts the first `count` finite values in place, by buckets: several times faster than `sort`. */
export function sortValues(values: Float64Array, count = values.length): Float64Array {
  if (spare.length < count) spare = new Float64Array(Math.max(count, 2 * spare.length));
  if (count > CROWDED) spread(values, 0, count, 0);
  pace(count);
  for (let p = 1; p < count; p++) {
    const value = values[p];
    let to = p;
    for (; to > 0 && values[to - 1] > value; to--) values[to] = values[to - 1];
    values[to] = value;
  }
  pace(count);
  if (count > KEPT_VALUES) [spare, bucketEnds.length] = [new Float64Array(0), 0];
  return values;
}

/** Sorts each row of `length` values in place. */
export function sortRows(rows: Float64Array, length: number): Float64Array {
  for (let at = 0; at < rows.length; at += length) sortValues(rows.subarray(at, at + length));
  return rows;
}

/** Orders the values by equal parts of their range, with twice as many parts as values. */
function spread(values: Float64Array, first: number, end: number, level: number): void {
  pace(end - first);
  const copy = spare;
  let least = values[first];
  let most = least;
  for (let p = first; p < end; p++) {
    const value = (copy[p] = values[p]);
    if (value < least) least = value;
    if (value > most) most = value;
  }
  if (least === most) return;
  const buckets = 2 * (end - first);
  const scale = (buckets - 1) / (most - least);
  if (level === MOST_LEVELS || !(scale > 0 && scale < Infinity)) {
    values.subarray(first, end).sort();
    return;
  }
  if (!(bucketEnds[level]?.length > buckets)) bucketEnds[level] = new Uint32Array(buckets + 1);
  const ends = bucketEnds[level].fill(0, 0, buckets + 1);
  for (let p = first; p < end; p++) ends[(((copy[p] - least) * scale) | 0) + 1]++;
  pace(buckets);
  let isCrowded = false;
  for (let b = 0, total = first; b <= buckets; b++) {
    if (ends[b] > CROWDED) isCrowded = true;
    ends[b] = total += ends[b];
  }
  pace(end - first);
  for (let p = first; p < end; p++) values[ends[((copy[p] - least) * scale) | 0]++] = copy[p];
  for (let b = 0, start = first; isCrowded && b < buckets; start = ends[b++]) {
    if (ends[b] - start > CROWDED) spread(values, start, ends[b], level + 1);
  }
}
