// Every column of a table, and every pair of columns, in tables of two by two. Ranks and signs have no
// units. There are too many of these to relabel, so their p-values are bounded and added up.
import { countBelow } from "./permutation.js";
import { SHARES, valueOfRank } from "./clouds.js";

/** The pairs of more columns than this would cost more than all the rest. */
export const MOST_PAIRED = 128;

/** Half the likelihood ratio statistic G², for x of n against y of m, with Yates's correction. */
function evidence(x: number, n: number, y: number, m: number): number {
  const share = (x + y) / (n + m);
  const excess = x - n * share;
  const moved = Math.sign(excess) * Math.max(Math.abs(excess) - 0.5, 0);
  const term = (expected: number, by: number) => (expected + by) * Math.log1p(by / expected);
  if (moved === 0) return 0;
  return (
    term(n * share, moved) +
    term(n * (1 - share), -moved) +
    term(m * share, -moved) +
    term(m * (1 - share), moved)
  );
}

/** Chernoff's bound for the most extreme of these tables, times their number. */
function boundedPValue(evidences: number[]): number {
  const strongest = evidences.reduce((most, one) => Math.max(most, one), 0);
  return evidences.length === 0 ? 1 : 2 * evidences.length * Math.exp(-strongest);
}

/** Each side has its columns in ascending order. */
export function testColumns(baseline: Float64Array[], candidate: Float64Array[]): number {
  const [n, m] = [baseline[0].length, candidate[0].length];
  const evidences = baseline.flatMap((x, k) =>
    SHARES.map((share) => {
      const y = candidate[k];
      const cut = valueOfRank(x, y, Math.round(share * (n + m - 1)));
      // Ties with the cut count towards the middle, so that a rare value stands alone.
      const past =
        share > 0.5 ? cut + Math.max(Math.abs(cut) * Number.EPSILON, Number.MIN_VALUE) : cut;
      return evidence(countBelow(x, past), n, countBelow(y, past), m);
    }),
  );
  return boundedPValue(evidences);
}

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** For each pair of columns, the share of the rows that lie above the middle in just one of the two. */
export function discordances(points: Float64Array, middles: ArrayLike<number>): Float64Array {
  const dim = middles.length;
  if (dim > MOST_PAIRED) return new Float64Array();
  const count = points.length / dim;
  const words = Math.ceil(count / 32);
  const signs = new Int32Array(dim * words);
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < dim; k++)
      signs[k * words + (i >> 5)] |= Number(points[i * dim + k] > middles[k]) << (i & 31);
  }
  const shares = new Float64Array((dim * (dim - 1)) / 2);
  for (let k = 1, pair = 0; k < dim; k++) {
    for (let l = 0; l < k; l++) {
      let differing = 0;
      for (let w = 0; w < words; w++)
        differing += countBits(signs[k * words + w] ^ signs[l * words + w]);
      shares[pair++] = differing / count;
    }
  }
  return shares;
}

/** From each side's `discordances`, over n and m rows. */
export function testPairs([x, y]: Float64Array[], n: number, m: number): number {
  return boundedPValue(Array.from(x, (share, pair) => evidence(share * n, n, y[pair] * m, m)));
}
