// Whole runs as the unit of chance. Each run is summed up by some quantiles, and runs are relabelled:
// Kalibera and Jones, "Rigorous benchmarking in reasonable time" (2013), say why samples will not do.
import { Random } from "../../numeric/random.js";
import { criticalValue } from "../../numeric/statistics.js";
import { range, sum } from "../../numeric/vectors.js";
import type { Shift } from "../../types.js";
import type { Session } from "../session.js";
import { type Finding, permutationsFor, TIE } from "./permutation.js";

/** Up to this many ways to split the runs, all are tried. */
const FEWEST_PERMUTATIONS = 1999;
/** Keeps one quantile on which the runs of each side happen to agree from deciding alone. */
const LEAST_UNEXPLAINED = 1e-6;

/** C(n + m, n). */
function splitsOf(n: number, m: number): number {
  let count = 1;
  for (let k = 1; k <= Math.min(n, m); k++) count = Math.round((count * (n + m + 1 - k)) / k);
  return count;
}

/** Swapping two sides of equal size changes nothing, so there each split has a twin. */
export function leastPValue(n: number, m: number): number {
  return (n === m ? 2 : 1) / splitsOf(n, m);
}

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

  const chosen = range(total);
  const observed = statistic(chosen);
  const ts = columns
    .map((column) => correlationOf(column, chosen))
    .map((r) => r * Math.sqrt((total - 2) / unexplained(r)));
  const drawn = permutationsFor(level, FEWEST_PERMUTATIONS);
  const permutations = Math.min(splitsOf(n, total - n) - 1, drawn);
  const random = new Random(session.settings.seed ?? 0);
  let asExtreme = 1;
  for (let tried = 0; tried < permutations; tried++) {
    if (permutations < drawn) nextChoice(chosen, n, total);
    else random.shuffle(chosen, n);
    if (statistic(chosen) >= observed * (1 - TIE)) asExtreme++;
    session.control.check();
  }
  const [higher, lower] = [1, -1].map((sign) =>
    ts.reduce((most, t) => Math.max(most, sign * t), 0),
  );
  return { pValue: asExtreme / (permutations + 1), permutations, gaps: { higher, lower } };
}

/** The next choice of n among `total`, in lexical order. */
function nextChoice(chosen: Uint32Array, n: number, total: number): void {
  let p = n - 1;
  while (chosen[p] === total - n + p) p--;
  for (chosen[p]++; ++p < n;) chosen[p] = chosen[p - 1] + 1;
}

/** The means of one quantile over each side's runs, with Welch's interval. */
export function shiftOverRuns(
  probability: number,
  values: Float64Array,
  n: number,
  level: number,
): Shift {
  const sides = [values.subarray(0, n), values.subarray(n)].map((own) => {
    const mean = own[0] + sum(own.map((value) => value - own[0])) / own.length;
    const deviation =
      own.reduce((total, value) => Math.hypot(total, value - mean), 0) / Math.sqrt(own.length - 1);
    return { mean, deviation, count: own.length };
  });
  // A single run is taken to vary as the other side's do.
  const [a, b] = sides.map(
    ({ deviation, count }, side) =>
      (count > 1 ? deviation : sides[1 - side].deviation) / Math.sqrt(count),
  );
  const error = Math.hypot(a, b);
  const [baseline, candidate] = sides;
  const freedom =
    Math.min(baseline.count, candidate.count) === 1
      ? values.length - 2
      : 1 / ((a / error) ** 4 / (baseline.count - 1) + (b / error) ** 4 / (candidate.count - 1));
  const reach = error === 0 ? 0 : error * criticalValue(level, freedom + 1e-9);
  const shift = candidate.mean - baseline.mean;
  return {
    probability,
    baseline: baseline.mean,
    candidate: candidate.mean,
    lower: shift - reach,
    upper: shift + reach,
  };
}
