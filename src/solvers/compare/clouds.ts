// Two samples off the line. Each slice is tested as the line is, by its ranks, and the distance between
// the means covers the directions that no slice has.
import { Random } from "../../numeric/random.js";
import { range, squaredDistance } from "../../numeric/vectors.js";
import type { Session } from "../session.js";
import { combinedPValue, type Finding, permutationsFor } from "./permutation.js";
import type { Sliced } from "./slices.js";

const FEWEST_PERMUTATIONS = 199;
/** Each slice is cut at these shares from either end, and in the middle. */
const TAILS = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35];
const SHARES = [...TAILS, 0.5, ...TAILS.map((tail) => 1 - tail).reverse()];
/** Of the statistics below. Many small moves add up only in the last, the distance between the means. */
const ALARM_SHARES = [1, 1, 1, 1, 2.9];
const CELLS = SHARES.length + 1;

/** Each point's cell in each slice, by its rank among both sides, and how many each cell has. */
function cellsOf(few: Sliced, many: Sliced) {
  const [count, sliceCount] = [few.count, few.slices.length];
  const total = count + many.count;
  const lastRanks = Float64Array.from([...SHARES, 1], (share) => Math.round(share * (total - 1)));
  const cells = new Uint8Array(total * sliceCount);
  const pooled = new Float64Array(sliceCount * CELLS);
  for (let s = 0; s < sliceCount; s++) {
    const [{ values: x, order: ofX }, { values: y, order: ofY }] = [few.slices[s], many.slices[s]];
    for (let i = 0, j = 0, cell = 0, before = NaN; i + j < total;) {
      const isFew = j === y.length || (i < count && x[i] <= y[j]);
      const value = isFew ? x[i] : y[j];
      while (i + j > lastRanks[cell] && value !== before) cell++;
      cells[(isFew ? ofX[i++] : count + ofY[j++]) * sliceCount + s] = cell;
      pooled[s * CELLS + cell]++;
      before = value;
    }
  }
  return { cells, pooled };
}

export function testClouds(session: Session, few: Sliced, many: Sliced, level: number): Finding {
  const [count, total, sliceCount, dim] = [
    few.count,
    few.count + many.count,
    few.slices.length,
    few.sum.length,
  ];
  const { cells, pooled } = cellsOf(few, many);
  const chosen = range(total);
  const expected = few.sum.map((sum, k) => ((sum + many.sum[k]) * count) / total);

  const counts = new Float64Array(pooled.length);
  const statistics = () => {
    counts.fill(0);
    for (let p = 0; p < count; p++) {
      for (let s = 0, at = chosen[p] * sliceCount; s < sliceCount; s++)
        counts[s * CELLS + cells[at + s]]++;
    }
    let [everywhere, somewhere, largest, ofLength] = [0, 0, 0, 0];
    for (let s = 0; s < sliceCount; s++) {
      let squares = 0;
      ofLength = 0;
      for (let at = s * CELLS, below = 0, own = 0; at < (s + 1) * CELLS - 1; at++) {
        below += pooled[at];
        own += counts[at];
        if (below === 0 || below === total) continue;
        const square = (own * total - below * count) ** 2 / (below * (total - below));
        squares += square * (pooled[at] + pooled[at + 1]);
        if (square > ofLength) ofLength = square;
      }
      everywhere += squares;
      somewhere = Math.max(somewhere, squares);
      largest = Math.max(largest, ofLength);
    }
    return [
      everywhere,
      somewhere,
      largest,
      ofLength,
      squaredDistance(
        session.backend.sumRows(few.centred, many.centred, chosen.subarray(0, count), dim),
        expected,
      ),
    ];
  };
  const random = new Random(session.settings.seed ?? 0);
  const draw = () => (random.shuffle(chosen, count), statistics());
  const permutations = permutationsFor(level, FEWEST_PERMUTATIONS);
  return {
    pValue: combinedPValue(session, statistics(), draw, permutations, ALARM_SHARES),
    permutations,
  };
}
