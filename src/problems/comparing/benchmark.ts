// One benchmark of a suite: the ratios that are tested, and the verdict that their p-values give.
import { describe } from "../../errors.js";
import { curveOf, type Distribution, quantileOf, sliceMeans } from "../../measure/curve.js";
import { percentileName } from "../../numeric/statistics.js";
import { scaled } from "../../numeric/vectors.js";
import {
  type Change,
  countNeeded,
  isAbove,
  isBelow,
  isWithin,
  judge,
  type Judgement,
  verdictOf,
} from "../../solvers/compare/changes.js";
import { RunValues } from "../../solvers/compare/suite.js";
import type { Session } from "../../solvers/session.js";
import type { BenchmarkComparison, QuantileCurve } from "../../types.js";
import { fewestFor, leastPValue } from "../../validate/runs.js";
import { type Compared, compareSamples } from "./on-line.js";
import { observationsIn } from "./samples.js";
import { factorBetween, type Suite } from "./suites.js";

/** A run's mean leaves out its worst hundredth, where a single stall would decide. */
const MEAN_SHARES = { lower: Float64Array.of(0.99, 0.01), higher: Float64Array.of(0.01, 0.99) };
/** Beside the mean, these quantiles can show a change. They need not rule one out. On a busy machine, the best few observations vary least. */
const WATCHED = { lower: [0.05, 0.5, 0.99], higher: [0.95, 0.5, 0.01] };

/** At full weight they would cost a tenth of the power to name a plain slowdown. */
const WEIGHT_OF_WATCHED = 0.7;

type Ratio = Pick<BenchmarkComparison, "ratio" | "lower" | "upper" | "statistic">;

/** Of 0 against 0 it is 1. */
const over = (value: number, base: number) => (value === base ? 1 : Math.max(value / base, 0));

export class SuiteBenchmark {
  /** What joins the suite's permutation test. Empty where each side is one sample. */
  readonly columns: RunValues[] = [];
  private readonly ratios: Ratio[] = [];
  /** How many of the ratios must rule a change out. */
  private readonly decisive: number;
  private readonly better: "lower" | "higher";
  /** Of the runs on each side, or of the observations where each side is one sample. */
  private readonly counts: number[];
  private sampled?: Compared;

  constructor(
    private readonly session: Session,
    private readonly name: string,
    baseline: Suite[string],
    candidate: Suite[string],
    private readonly suiteSize: number,
  ) {
    const { probabilities } = session.settings;
    const better = (this.better = candidate.better ?? baseline.better ?? "lower");
    const factor = factorBetween(baseline, candidate);
    const runs = [...baseline.runs, ...candidate.runs.map((run) => inUnit(run, factor))];
    const curves = runs.map(curveOf);
    this.counts = [baseline.runs.length, candidate.runs.length];
    this.decisive = probabilities?.length ?? 1;
    if (runs.length === 2 && runs.every(({ curve, bins }) => bins ?? !curve)) {
      this.counts = runs.map((run, side) =>
        observationsIn(run, `${side ? "candidate" : "baseline"}[${describe(name)}].runs[0]`),
      );
      this.addSamples(runs.map((run, side) => ({ ...run, curve: curves[side] })));
      return;
    }
    const meanOf = (curve: QuantileCurve) =>
      sliceMeans(curve, MEAN_SHARES[better])[better === "lower" ? 0 : 1];
    if (!probabilities) this.addColumn("mean", Float64Array.from(curves, meanOf));
    const areSingle = curves.every(({ quantiles }) => quantiles[0] === quantiles.at(-1));
    for (const p of probabilities ?? (areSingle ? [] : WATCHED[better]))
      this.addColumn(
        percentileName(p),
        Float64Array.from(curves, (curve) => quantileOf(curve, p)),
      );
  }

  /** Luck multiplies times, so values go by their logarithms unless one is 0. */
  private addColumn(statistic: string, values: Float64Array): void {
    const { level = 0.05 } = this.session.settings;
    const [sign, hasLogs] = [this.better === "lower" ? 1 : -1, !values.includes(0)];
    const column = new RunValues(
      values.map((value) => sign * (hasLogs ? Math.log(value) : value)),
      this.counts[0],
      this.columns.length < this.decisive ? 1 : WEIGHT_OF_WATCHED,
    );
    const { baseline, estimate, lower, upper } = column.shift(level);
    const ratioAt = (shift: number) =>
      hasLogs ? Math.exp(sign * shift) : over(sign * (baseline + shift), Math.abs(baseline));
    const ends = [lower, upper].map(ratioAt).sort((a, b) => a - b);
    this.columns.push(column);
    this.ratios.push({ statistic, ratio: ratioAt(estimate), lower: ends[0], upper: ends[1] });
  }

  /** With one run a side, its observations are the units of chance. Each benchmark gets its share of the level. */
  private addSamples([a, b]: Distribution[]): void {
    const { settings } = this.session;
    const level = Math.max((settings.level ?? 0.05) / this.suiteSize, LEAST_LEVEL);
    this.sampled = compareSamples(this.session, a, b, { ...settings, level }, Float64Array.of(0.5));
    for (const { probability, baseline, candidate, lower, upper } of this.sampled.shifts) {
      const [ratio, least, most] = [candidate, baseline + lower, baseline + upper].map((value) =>
        over(value, baseline),
      );
      this.ratios.push({
        statistic: percentileName(probability),
        ratio,
        lower: least,
        upper: most,
      });
    }
  }

  /** `pValues` are those of `columns`. */
  judge(pValues: Float64Array): BenchmarkComparison {
    const { name, ratios, sampled } = this;
    const { verdict, pValue, shown, conclusive, needed } = sampled
      ? { ...sampled, pValue: Math.min(sampled.pValue * this.suiteSize, 1), shown: ratios[0] }
      : this.judgeRuns(pValues);
    const outcome =
      verdict === "same" ? verdict : verdict === this.better ? "improved" : "regressed";
    return {
      name,
      verdict: outcome,
      conclusive,
      ...(needed === undefined ? {} : { needed }),
      ...shown,
      pValue,
    };
  }

  private judgeRuns(pValues: Float64Array): Judgement & { pValue: number; shown: Ratio } {
    const { level = 0.05, threshold = 0 } = this.session.settings;
    const [n, m] = this.counts;
    const changes = this.ratios.map(({ ratio, lower, upper }) => ({
      estimate: ratio - 1,
      lower: lower - 1,
      upper: upper - 1,
      margin: threshold,
    }));
    const shows = (goes: (change: Change) => boolean) =>
      changes.findIndex(
        (change, c) =>
          pValues[c] <= level &&
          goes(
            threshold > 0 ? change : { ...change, lower: change.estimate, upper: change.estimate },
          ),
      );
    const [higher, lower] = [shows(isAbove), shows(isBelow)];
    const [worse, better] = this.better === "lower" ? [higher, lower] : [lower, higher];
    const shown = worse >= 0 ? worse : Math.max(better, 0);
    const decisive = changes.slice(0, this.decisive);
    const isRuledOut = leastPValue(n, m) <= level && (threshold === 0 || decisive.every(isWithin));
    const needed = () =>
      Math.max(countNeeded(threshold > 0 ? decisive : [], Math.min(n, m)), fewestFor(level));
    return {
      ...judge(verdictOf(higher >= 0, lower >= 0), isRuledOut, needed),
      pValue: pValues[shown],
      shown: this.ratios[shown],
    };
  }
}

/** A lower level than this would take over a million permutations. */
const LEAST_LEVEL = 1e-5;

function inUnit(run: Distribution, factor: number): Distribution {
  if (factor === 1) return run;
  const { points, masses, curve, bins } = run;
  return {
    points: scaled(points, factor),
    masses,
    dim: 1,
    curve: curve && { ...curve, quantiles: scaled(curve.quantiles, factor) },
    bins: bins && { ...bins, edges: scaled(bins.edges, factor) },
  };
}
