// No one statistic finds every change, so several are used, and the least of their p-values is itself
// tested on the same permutations: Westfall and Young, "Resampling-based multiple testing" (1993).
import { Random } from "../../numeric/random.js";
import { sortValues } from "../../numeric/sort.js";
import type { Session } from "../session.js";

/** Statistics this close are equal but for rounding. */
export const TIE = 1e-9;

/** What a test found. On the line, `gaps` says how far the candidate is above and below, in standard errors. */
export interface Finding {
  pValue: number;
  permutations: number;
  gaps?: { higher: number; lower: number };
}

/** So many relabellings at least as extreme resolve a p-value well enough. */
const ENOUGH_AS_EXTREME = 10;
const STAGE_GROWTH = 4;

/** Enough for `level` to be resolved to a tenth. */
export function permutationsFor(level: number, fewest: number): number {
  return Math.max(fewest, Math.ceil(ENOUGH_AS_EXTREME / level) - 1);
}

/**
 * The relabellings follow from the seed, and from whole numbers that describe the data. With one set
 * of them for all batches, its luck would raise or lower the rate of false alarms for good.
 */
export function relabellings(session: Session, fingerprint: ArrayLike<number>): Random {
  let stream = 0;
  for (let k = 0; k < fingerprint.length; k++)
    stream = (Math.imul(stream, 31) + fingerprint[k]) | 0;
  return new Random(session.settings.seed ?? 0, stream);
}

/**
 * `draw` gives the statistics under a random relabelling. Larger ones are more extreme. Each gets
 * a part of the false alarms in proportion to its `shares`. A low level needs many relabellings, but
 * most samples are plainly ordinary after the `fewest`, and stopping there can raise no alarm.
 */
export function permutationTest(
  session: Session,
  observed: ArrayLike<number>,
  draw: () => ArrayLike<number>,
  { level, fewest, shares = [] }: { level: number; fewest: number; shares?: number[] },
): Finding {
  const most = permutationsFor(level, fewest) + 1;
  const columns = Array.from(observed, (value) => [value]);
  for (let count = fewest + 1; ; count = Math.min(STAGE_GROWTH * count, most)) {
    while (columns[0].length < count) {
      const statistics = draw();
      for (let s = 0; s < columns.length; s++) columns[s].push(statistics[s]);
      session.check();
    }
    const asExtreme = countAsExtreme(columns, shares);
    if (asExtreme > ENOUGH_AS_EXTREME || count === most)
      return { pValue: asExtreme / count, permutations: count - 1 };
  }
}

/** Of the rows, against the first. */
function countAsExtreme(columns: number[][], shares: number[]): number {
  const count = columns[0].length;
  // A row's score is its best rank. Its other ranks break ties.
  const [best, total] = [new Float64Array(count).fill(count), new Float64Array(count)];
  for (const [s, column] of columns.entries()) {
    const sorted = sortValues(Float64Array.from(column));
    column.forEach((value, row) => {
      const rank = count - countBelow(sorted, value * (1 - TIE));
      best[row] = Math.min(best[row], rank / (shares.at(s) ?? 1));
      total[row] += rank;
    });
  }
  const asExtreme = best.filter(
    (rank, row) => rank < best[0] || (rank === best[0] && total[row] <= total[0]),
  );
  return asExtreme.length;
}

export function countBelow(sorted: Float64Array, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
