// Two samples off the line. Each slice is tested as the line is, by its ranks, and the distance between
// the means covers the directions that no slice has.
import { range, squaredDistance } from "../../numeric/vectors.js";
import type { Session } from "../session.js";
import { type Finding, permutationTest, relabellings } from "./permutation.js";
import type { Sliced } from "./slices.js";

const FEWEST_PERMUTATIONS = 199;
/** Each slice is cut at these shares from either end, and in the middle. */
const TAILS = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35];
export const SHARES = [...TAILS, 0.5, ...TAILS.map((tail) => 1 - tail).reverse()];
/** Of the statistics below. Many small moves add up only in the last, the distance between the means. */
const ALARM_SHARES = [1, 1, 1, 1, 2.9];
const CELLS = SHARES.length + 1;

/** Each point's cell in each slice, by its rank among both sides, and how many each cell has. */
function cellsOf(few: Sliced, many: Sliced) {
  const total = few.count + many.count;
  const cells = new Uint8Array(total * few.slices.length);
  const pooled = new Float64Array(few.slices.length * CELLS);
  few.slices.forEach((_, s) => {
    const sides = [few.slices[s], many.slices[s]];
    const tops = SHARES.map((share) =>
      valueOfRank(sides[0].values, sides[1].values, Math.round(share * (total - 1))),
    );
    sides.forEach(({ values, order }, side) => {
      const [stride, first] = [few.slices.length, side * few.count];
      for (let cell = 0, i = 0; cell < CELLS; cell++) {
        const top = cell < tops.length ? tops[cell] : Infinity;
        const start = i;
        for (; i < values.length && values[i] <= top; i++)
          cells[(first + order[i]) * stride + s] = cell;
        pooled[s * CELLS + cell] += i - start;
      }
    });
  });
  return { cells, pooled };
}

/** The value at this place, from 0, if two ascending lists were merged. */
export function valueOfRank(x: Float64Array, y: Float64Array, rank: number): number {
  // Bisects for how many of the first `rank` values come from x.
  let [low, high] = [Math.max(rank - y.length, 0), Math.min(rank, x.length)];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (x[middle] < y[rank - middle - 1]) low = middle + 1;
    else high = middle;
  }
  return Math.min(x.at(low) ?? Infinity, y.at(rank - low) ?? Infinity);
}

/** From the gap at each cut between a side's count and its expectation, in standard errors. */
class RankStatistics {
  private readonly counts: Int32Array;
  /** For each cut: the side's expected count below it, and the inverse of that count's variance. */
  private readonly expected: Float64Array;
  private readonly precisions: Float64Array;

  constructor(
    private readonly cells: Uint8Array,
    private readonly pooled: Float64Array,
    count: number,
    total: number,
  ) {
    const below = pooled.slice();
    for (let at = 0; at < below.length; at++) if (at % CELLS > 0) below[at] += below[at - 1];
    this.counts = new Int32Array(pooled.length);
    this.expected = below.map((all) => (all * count) / total);
    this.precisions = below.map((all) => (all > 0 && all < total ? 1 / (all * (total - all)) : 0));
  }

  /** Anderson–Darling over all slices and in the worst; the largest gap of all, and in the length. */
  of(side: Uint32Array): number[] {
    const { cells, pooled, counts, expected, precisions } = this;
    const sliceCount = pooled.length / CELLS;
    counts.fill(0);
    for (let p = 0; p < side.length; p++) {
      for (let first = 0, at = side[p] * sliceCount; first < counts.length; first += CELLS)
        counts[first + cells[at++]]++;
    }
    let everywhere = 0;
    let somewhere = 0;
    let largest = 0;
    let ofSlice = 0;
    for (let first = 0; first < counts.length; first += CELLS) {
      let squares = 0;
      ofSlice = 0;
      for (let at = first, own = 0; at < first + CELLS - 1; at++) {
        own += counts[at];
        const square = (own - expected[at]) * (own - expected[at]) * precisions[at];
        squares += square * (pooled[at] + pooled[at + 1]);
        if (square > ofSlice) ofSlice = square;
      }
      everywhere += squares;
      somewhere = Math.max(somewhere, squares);
      largest = Math.max(largest, ofSlice);
    }
    return [everywhere, somewhere, largest, ofSlice];
  }
}

export function testClouds(session: Session, few: Sliced, many: Sliced, level: number): Finding {
  const [count, total, dim] = [few.count, few.count + many.count, few.sum.length];
  const { cells, pooled } = cellsOf(few, many);
  const chosen = range(total);
  const expected = few.sum.map((sum, k) => ((sum + many.sum[k]) * count) / total);

  const ranks = new RankStatistics(cells, pooled, count, total);
  const statistics = () => {
    const side = chosen.subarray(0, count);
    const sum = session.backend.sumRows(few.centred, many.centred, side, dim);
    return [...ranks.of(side), squaredDistance(sum, expected)];
  };
  const random = relabellings(session, cells.subarray(0, count * few.slices.length));
  const draw = () => (random.shuffle(chosen, count), statistics());
  return permutationTest(session, statistics(), draw, {
    level,
    fewest: FEWEST_PERMUTATIONS,
    shares: ALARM_SHARES,
  });
}
