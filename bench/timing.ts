import { cpus } from "node:os";
import { info } from "toland/sync";

/** An entry in the format of github-action-benchmark's `customSmallerIsBetter`. */
export interface Metric {
  name: string;
  /** Counts of passes and ratios of two times from one run survive a noisy machine; times do not. */
  unit: "passes" | "ratio" | "ms";
  value: number;
  extra?: string;
}

export interface Timed<T> {
  milliseconds: number;
  result: T;
}

/** The fastest of `runs` runs, or of as many as start within `budget` milliseconds. */
export async function fastest<T>(
  work: () => T | Promise<T>,
  runs = 5,
  budget = 2000,
): Promise<Timed<T>> {
  const deadline = performance.now() + budget;
  let best: Timed<T> | undefined;
  do {
    const start = performance.now();
    const result = await work();
    const milliseconds = performance.now() - start;
    if (!best || milliseconds < best.milliseconds) best = { milliseconds, result };
  } while (--runs > 0 && performance.now() < deadline);
  return best;
}

/** The fastest time of each, with their runs interleaved so that a slow spell hits them alike. */
export async function race(works: (() => unknown)[], rounds: number): Promise<number[]> {
  const best = works.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [k, work] of works.entries())
      best[k] = Math.min(best[k], (await fastest(work, 1)).milliseconds);
  }
  return best;
}

export function converged<T extends { converged: boolean; residual: number }>(result: T): T {
  if (!result.converged)
    throw new Error(`a benchmark's solve stopped at residual ${result.residual}`);
  return result;
}

export function machine(): string {
  const { simd, threads } = info();
  return `${cpus()[0].model}, ${simd}, ${threads} threads, Node ${process.versions.node}`;
}

export const threeDigits = (value: number) => Number(value.toPrecision(3));

/** A row of a table in Markdown. */
export function printRow(...cells: (string | number)[]): void {
  console.log(
    `| ${cells.map((cell) => (typeof cell === "number" ? threeDigits(cell) : cell)).join(" | ")} |`,
  );
}

/** Runs the parts that the command line names, or else the usual ones. */
export async function runParts(
  parts: Record<string, () => unknown>,
  usual = Object.keys(parts),
): Promise<void> {
  const chosen = process.argv.slice(2);
  const unknown = chosen.find((name) => !(name in parts));
  if (unknown) throw new Error(`${unknown} is not one of ${Object.keys(parts).join(", ")}`);
  for (const name of chosen.length > 0 ? chosen : usual) await parts[name]();
}
