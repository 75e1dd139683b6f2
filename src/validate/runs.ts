// How many runs a permutation test needs.
import { invalid } from "../errors.js";

/** C(n + m, n), or Infinity past float64. */
export function splitCount(n: number, m: number): number {
  let count = 1;
  for (let k = 1; k <= Math.min(n, m) && count < Infinity; k++)
    count = Math.round((count * (n + m + 1 - k)) / k);
  return count;
}

/** Swapping two sides of equal size changes nothing, so there each split has a twin. */
export function leastPValue(n: number, m: number): number {
  return (n === m ? 2 : 1) / splitCount(n, m);
}

/** The fewest a side with which a permutation test can reach this level. */
export function fewestFor(level: number): number {
  let enough = 2;
  while (leastPValue(enough, enough) > level) enough++;
  return enough;
}

export function requireEnoughRuns(n: number, m: number, level: number): void {
  if (leastPValue(n, m) <= level) return;
  throw invalid(
    `too few runs: ${n} against ${m} can never give a p-value below ${leastPValue(n, m).toPrecision(2)}, ` +
      `and options.level is ${level}; give at least ${fewestFor(level)} runs a side`,
  );
}
