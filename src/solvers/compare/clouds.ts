// Two samples off the line. Each slice is tested as the line is, by its ranks, and the distance between
// the means covers the directions that no slice has.
import { Random } from "../../numeric/random.js";
import { sortValues } from "../../numeric/sort.js";
import { addScaled, range, squaredDistance } from "../../numeric/vectors.js";
import type { Session } from "../session.js";
import { combinedPValue, countBelow, type Finding, permutationsFor } from "./permutation.js";
import type { Sliced } from "./slices.js";

const FEWEST_PERMUTATIONS = 199;
/** Each slice is cut at these shares from either end, and in the middle. */
const TAILS = [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35];
const SHARES = [...TAILS, 0.5, ...TAILS.map((tail) => 1 - tail).reverse()];
/** Of the statistics below. Many small moves add up only in the last, the distance between the means. */
const ALARM_SHARES = [1, 1, 1, 1, 3.5];
const CELLS = SHARES.length + 1;

/** Into `total`, the sum of some rows. */
function addRows(
  total: Float64Array,
  rows: Float64Array[],
  chosen: Uint32Array,
  count: number,
): Float64Array {
  let p = 0;
  // Four at a time read and write the total a quarter as often.
  for (; p + 4 <= count; p += 4) {
    const [a, b, c, d] = [
      rows[chosen[p]],
      rows[chosen[p + 1]],
      rows[chosen[p + 2]],
      rows[chosen[p + 3]],
    ];
    for (let k = 0; k < total.length; k++) total[k] += a[k] + b[k] + (c[k] + d[k]);
  }
  for (; p < count; p++) addScaled(total, 1, rows[chosen[p]]);
  return total;
}

/** `parts` hold all the points, and the first `count` of those are the smaller side. */
export function testClouds(
  session: Session,
  parts: Sliced[],
  dim: number,
  count: number,
  level: number,
): Finding {
  const rows = parts.flatMap(({ centred }) =>
    Array.from({ length: centred.length / dim }, (_, i) =>
      centred.subarray(i * dim, (i + 1) * dim),
    ),
  );
  const [total, sliceCount] = [rows.length, parts[0].slices.length];
  const cells = new Uint8Array(total * sliceCount);
  const pooled = new Float64Array(sliceCount * CELLS);
  const values = new Float64Array(total);
  for (let s = 0; s < sliceCount; s++) {
    parts.reduce((at, { slices }) => (values.set(slices[s], at), at + slices[s].length), 0);
    const sorted = sortValues(values.slice());
    const cuts = Float64Array.from(SHARES, (share) => sorted[Math.round(share * (total - 1))]);
    for (let i = 0; i < total; i++)
      pooled[s * CELLS + (cells[i * sliceCount + s] = countBelow(cuts, values[i]))]++;
    session.control.check();
  }
  const chosen = range(total);
  const expected = addRows(new Float64Array(dim), rows, chosen, total).map(
    (sum) => (sum * count) / total,
  );

  const [counts, sums] = [new Float64Array(pooled.length), new Float64Array(dim)];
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
      squaredDistance(addRows(sums.fill(0), rows, chosen, count), expected),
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
