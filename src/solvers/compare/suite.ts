// Many benchmarks at one rate of false alarms. Each studentised change is ranked against the largest of
// the lesser ones, over the same splits of the runs: the step-down method of Westfall and Young,
// "Resampling-based multiple testing" (1993).
import { Random } from "../../numeric/random.js";
import { sortedOrder } from "../../numeric/sort.js";
import { criticalValue } from "../../numeric/statistics.js";
import { gather } from "../../numeric/vectors.js";
import type { Session } from "../session.js";
import { TIE } from "./permutation.js";
import { Splits } from "./splits.js";

/** Noise only makes a run slower, so this share of each side's worst runs is left out. */
const TRIMMED = 1 / 6;
/** Of the values' range. It keeps a change between two constants finite. */
const LEAST_ERROR = 1e-9;

/** One number for each run, where larger is worse. The first n runs are the baseline's. */
export class RunValues {
  private readonly order: Uint32Array;
  private readonly sorted: Float64Array;
  /** Of the last split that was studentised: each side's trimmed mean, and the error of their gap. */
  readonly means = [0, 0];
  error = 0;
  private readonly kept: number[];
  private readonly sides: Float64Array[];

  constructor(
    values: Float64Array,
    readonly n: number,
    /** Below 1, it must change by more to stand out, and so takes less of the false alarms. */
    readonly weight: number,
    readonly m = values.length - n,
  ) {
    this.order = sortedOrder(values);
    this.sorted = gather(values, this.order);
    this.kept = [n, m].map((count) => (count > 3 ? count - Math.round(TRIMMED * count) : count));
    this.sides = [n, m].map((count) => new Float64Array(count));
  }

  /** Yuen's t of candidate − baseline: trimmed means, with the pooled variance of the capped values. */
  studentised(sideOf: Uint8Array): number {
    const { order, sorted, sides, kept, means } = this;
    for (let p = 0, i = 0, j = 0; p < order.length; p++) {
      if (sideOf[order[p]] === 0) sides[0][i++] = sorted[p];
      else sides[1][j++] = sorted[p];
    }
    let squares = 0;
    for (let side = 0; side < 2; side++) {
      const values = sides[side];
      const cap = values[kept[side] - 1];
      let total = 0;
      for (let i = 0; i < kept[side]; i++) {
        total += values[i] - cap;
        squares += (values[i] - cap) * (values[i] - cap);
      }
      squares -= (total * total) / values.length;
      means[side] = cap + total / kept[side];
    }
    this.error = Math.sqrt((Math.max(squares, 0) / this.freedom) * (1 / kept[0] + 1 / kept[1]));
    const least = LEAST_ERROR * (sorted[sorted.length - 1] - sorted[0]);
    return least && this.freedom > 0 ? (means[1] - means[0]) / (this.error + least) : 0;
  }

  get freedom(): number {
    return this.kept[0] + this.kept[1] - 2;
  }

  /** The baseline's mean, and the true split's change with its interval. */
  shift(level: number): { baseline: number; estimate: number; lower: number; upper: number } {
    this.studentised(new Uint8Array(this.n + this.m).fill(1, this.n));
    const [baseline, estimate] = [this.means[0], this.means[1] - this.means[0]];
    const reach = this.freedom > 0 ? this.error * criticalValue(level, this.freedom) : Infinity;
    return { baseline, estimate, lower: estimate - reach, upper: estimate + reach };
  }
}

/** The adjusted p-value of each column. Columns with the same numbers of runs are split alike. */
export function testSuite(
  session: Session,
  columns: RunValues[],
  level: number,
): { pValues: Float64Array; permutations: number } {
  if (columns.length === 0) return { pValues: new Float64Array(), permutations: 0 };
  const random = new Random(session.settings.seed ?? 0);
  const keyOf = ({ n, m }: RunValues) => `${n} ${m}`;
  const shapes = [...new Map(columns.map((column) => [keyOf(column), column])).values()];
  const groups = shapes.map(({ n, m }) => ({
    splits: new Splits(n, m, level, random, shapes.length === 1),
    sideOf: new Uint8Array(n + m).fill(1, n),
  }));
  const keys = shapes.map(keyOf);
  const sidesOf = columns.map((column) => groups[keys.indexOf(keyOf(column))].sideOf);
  const sizeOf = (c: number) => columns[c].weight * Math.abs(columns[c].studentised(sidesOf[c]));
  const observed = Float64Array.from(columns, (_, c) => sizeOf(c));
  const order = sortedOrder(observed);
  const asExtreme = observed.map(() => 1);
  const permutations = groups[0].splits.count;
  for (let tried = 0; tried < permutations; tried++) {
    for (const { splits, sideOf } of groups) {
      splits.next();
      sideOf.fill(1);
      for (let p = 0; p < splits.n; p++) sideOf[splits.chosen[p]] = 0;
    }
    let largest = 0;
    for (const c of order) {
      largest = Math.max(largest, sizeOf(c));
      if (largest >= observed[c] * (1 - TIE)) asExtreme[c]++;
    }
    session.check();
  }
  // No column is more certain than one with a larger change.
  for (let p = order.length - 2; p >= 0; p--)
    asExtreme[order[p]] = Math.max(asExtreme[order[p]], asExtreme[order[p + 1]]);
  return { pValues: asExtreme.map((count) => count / (permutations + 1)), permutations };
}
