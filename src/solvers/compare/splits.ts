// The ways to split n + m runs into a baseline and a candidate.
import type { Random } from "../../numeric/random.js";
import { range } from "../../numeric/vectors.js";
import { splitCount } from "../../validate/runs.js";
import { permutationsFor } from "./permutation.js";

/** Up to this many ways to split the runs, all are tried. */
const FEWEST_PERMUTATIONS = 1999;

export const drawnSplits = (level: number) => permutationsFor(level, FEWEST_PERMUTATIONS);

/** Starts at the true split, and goes through all the others if they are few, or else random ones. */
export class Splits {
  /** Its first n entries are the runs that count as the baseline. */
  readonly chosen: Uint32Array;
  /** How many times `next` may be called. */
  readonly count: number;
  private readonly isWhole: boolean;

  constructor(
    readonly n: number,
    m: number,
    level: number,
    private readonly random: Random,
    mayListAll = true,
  ) {
    const [others, drawn] = [splitCount(n, m) - 1, drawnSplits(level)];
    this.chosen = range(n + m);
    this.isWhole = mayListAll && others < drawn;
    this.count = this.isWhole ? others : drawn;
  }

  next(): void {
    const { chosen, n } = this;
    if (!this.isWhole) return void this.random.shuffle(chosen, n);
    // In lexical order.
    let p = n - 1;
    while (chosen[p] === chosen.length - n + p) p--;
    for (chosen[p]++; ++p < n;) chosen[p] = chosen[p - 1] + 1;
  }
}
