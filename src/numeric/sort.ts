import { endianness } from "node:os";
import { range } from "./vectors.js";

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const HIGH_WORD = endianness() === "LE" ? 1 : 0;

/** The indices that sort `keys`, ascending. Stable, and faster than sorting the keys alone. */
export function sortedOrder(keys: Float64Array): Uint32Array {
  const order = range(keys.length);
  if (keys.length < 256) return order.sort((p, q) => keys[p] - keys[q]);
  // The high words settle almost everything, so the low words are read only for the runs left.
  const words = new Int32Array(keys.buffer, keys.byteOffset, 2 * keys.length);
  const highs = sortByWord(words, order, HIGH_WORD);
  for (let first = 0, end = 1; first < order.length; first = end++) {
    while (end < order.length && highs[end] === highs[first]) end++;
    if (end - first > 128) sortByWord(words, order.subarray(first, end), 1 - HIGH_WORD);
    else if (end - first > 1) insertionSort(keys, order, first, end);
  }
  return order;
}

/** Radix-sorts `order` by one half of each double. Returns those halves, sorted. */
function sortByWord(words: Int32Array, order: Uint32Array, word: number): Int32Array {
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
