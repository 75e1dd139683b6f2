// Whole runs as the unit of chance. Each run is summed up by a few numbers, and runs are relabelled:
// Kalibera and Jones, "Rigorous benchmarking in reasonable time" (2013), say why samples will not do.
import { Random } from "../../numeric/random.js";
import { criticalValue } from "../../numeric/statistics.js";
import { sum } from "../../numeric/vectors.js";
import type { Shift } from "../../types.js";
import { splitCount } from "../../validate/runs.js";
import type { Session } from "../session.js";
import { type Finding, TIE } from "./permutation.js";
import { Splits } from "./splits.js";

/** Keeps one quantile on which the runs of each side happen to agree from deciding alone. */
const LEAST_UNEXPLAINED = 1e-6;

/** Of mean 0 and sum of squares 1. Luck multiplies times, so positive values go by their logarithms. */
function standardised(values: Float64Array): Float64Array {
  const own = values.every((value) => value > 0) ? values.map(Math.log) : values;
  const mean = own[0] + sum(own.map((value) => value - own[0])) / own.length;
  const length = own.reduce((total, value) => Math.hypot(total, value - mean), 0);
  return own.map((value) => (length > 1e-14 * Math.abs(mean) ? (value - mean) / length : 0));
}

/** `summaries` has, for each quantile, its value in each run. The first n runs are the baseline's. */
export function testRuns(
  session: Session,
  summaries: Float64Array[],
  n: number,
  level: number,
): Finding {
  const columns = summaries.map(standardised);
  const total = columns[0].length;
  const scale = Math.sqrt(total / n / (total - n));
  const correlationOf = (column: Float64Array, chosen: Uint32Array) => {
    let inside = 0;
    for (let p = 0; p < n; p++) inside += column[chosen[p]];
    return -scale * inside;
  };
  const unexplained = (r: number) => Math.max(1 - r * r, 0) + LEAST_UNEXPLAINED;
  // The likelihood ratio, as if the quantiles were independent.
  const statistic = (chosen: Uint32Array) =>
    columns.reduce(
      (ratio, column) => ratio - Math.log(unexplained(correlationOf(column, chosen))),
      1,
    );

  const splits = new Splits(n, total - n, level, new Random(session.settings.seed ?? 0));
  const { chosen, count: permutations } = splits;
  const observed = statistic(chosen);
  const ts = columns
    .map((column) => correlationOf(column, chosen))
    .map((r) => r * Math.sqrt((total - 2) / unexplained(r)));
  let asExtreme = 1;
  for (let tried = 0; tried < permutations; tried++) {
    splits.next();
    if (statistic(chosen) >= observed * (1 - TIE)) asExtreme++;
    session.check();
  }
  const [higher, lower] = [1, -1].map((sign) =>
    ts.reduce((most, t) => Math.max(most, sign * t), 0),
  );
  return { pValue: asExtreme / (permutations + 1), permutations, gaps: { higher, lower } };
}

/** Past this many pairs of runs, the rank sum is as good as normal. */
const MOST_EXACT_PAIRS = 400;

/** The largest k with P(U < k) ≤ level/2, for Mann and Whitney's U of n against m. At least 1. */
function criticalRank(n: number, m: number, level: number): number {
  if (n * m > MOST_EXACT_PAIRS) {
    const deviation = Math.sqrt((n * m * (n + m + 1)) / 12);
    return Math.max(Math.floor((n * m + 1) / 2 - criticalValue(level) * deviation), 1);
  }
  // The counts of U are the coefficients of Π (1 − q^(m+i)) / (1 − q^i).
  const counts = new Float64Array(n * m + 1);
  counts[0] = 1;
  for (let i = 1; i <= n; i++) {
    for (let u = n * m; u >= m + i; u--) counts[u] -= counts[u - m - i];
    for (let u = i; u <= n * m; u++) counts[u] += counts[u - i];
  }
  let k = 0;
  for (let left = (splitCount(n, m) * level) / 2; (left -= counts[k]) >= 0;) k++;
  return Math.max(k, 1);
}

/** The k-th least of all y − x, for ascending lists. It bisects, since there may be millions. */
function kthDifference(x: Float64Array, y: Float64Array, k: number): number {
  let [low, high] = [y[0] - x[x.length - 1], y[y.length - 1] - x[0]];
  while (low < high) {
    const middle = low / 2 + high / 2 < high ? low / 2 + high / 2 : low;
    let [count, below, above] = [0, low, high];
    for (let i = 0, j = 0; i < x.length; i++) {
      while (j < y.length && y[j] - x[i] <= middle) j++;
      count += j;
      if (j > 0) below = Math.max(below, y[j - 1] - x[i]);
      if (j < y.length) above = Math.min(above, y[j] - x[i]);
    }
    if (count >= k) high = below;
    else low = above;
  }
  return low;
}

const medianOf = (sorted: Float64Array) =>
  sorted[(sorted.length - 1) >> 1] / 2 + sorted[sorted.length >> 1] / 2;

/**
 * For each summary, its median over each side's runs. The interval is that of Hodges and Lehmann,
 * "Estimates of location based on rank tests" (1963), which one wild run does not move far.
 */
export function shiftsOverRuns(
  summaries: Float64Array[],
  n: number,
  level: number,
): Omit<Shift, "probability">[] {
  const m = summaries[0].length - n;
  const k = criticalRank(n, m, level);
  return summaries.map((values) => {
    const [x, y] = [values.slice(0, n).sort(), values.slice(n).sort()];
    const [lower, upper] = [k, n * m + 1 - k].map((rank) => kthDifference(x, y, rank));
    return { baseline: medianOf(x), candidate: medianOf(y), lower, upper };
  });
}
