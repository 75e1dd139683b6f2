import { sum } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { testSuite } from "../../solvers/compare/suite.js";
import type { Session } from "../../solvers/session.js";
import type { BenchmarkComparison, SuiteInput, SuiteResult, SuiteVerdict } from "../../types.js";
import { SuiteBenchmark } from "./benchmark.js";
import { readSuites, type Suite } from "./suites.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["level", "threshold", "probabilities"] as const;
export type CompareSuiteOptions = OptionsFor<typeof TAKES>;

export interface CompareSuiteFunction<M extends Mode> {
  /**
   * Which benchmarks have changed, with one rate of false alarms for them all.
   *
   * @example
   * const suite = (time) => ({ parse: { runs: [0, 1, 2, 3, 4].map((luck) => time + luck) } });
   * const { verdict, benchmarks } = await compareSuite(suite(100), suite(150));
   * console.log(verdict, benchmarks[0].ratio.toFixed(1)); // → regressed 1.5
   */
  (
    baseline: SuiteInput,
    candidate: SuiteInput,
    options?: CompareSuiteOptions,
  ): Returns<M, SuiteResult>;
}

export const compareSuite: Call<
  [Suite, Suite],
  CompareSuiteFunction<"blocking">,
  CompareSuiteFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  fixes: { epsilon: 0 },
  moves: false,
  keepsNoCosts: true,
  read: readSuites,
  run: solve,
};

const WORST_FIRST = ["regressed", "same", "improved"];

function solve(session: Session, baseline: Suite, candidate: Suite): SuiteResult {
  const { level = 0.05 } = session.settings;
  const only = (side: Suite, other: Suite) =>
    Object.keys(side).filter((name) => !Object.hasOwn(other, name));
  const [added, removed] = [only(candidate, baseline), only(baseline, candidate)];
  const names = Object.keys(baseline).filter((name) => Object.hasOwn(candidate, name));
  const all = names.map((name) => {
    session.check();
    return new SuiteBenchmark(session, name, baseline[name], candidate[name], names.length);
  });
  const { pValues, permutations } = testSuite(
    session,
    all.flatMap(({ columns }) => columns),
    level,
  );
  // Benchmarks of one sample a side have taken their shares of the level already.
  const share = all.filter(({ columns }) => columns.length > 0).length / all.length;
  const adjusted = pValues.map((pValue) => Math.min(pValue / share, 1));
  let first = 0;
  const benchmarks = all.map((one) =>
    one.judge(adjusted.subarray(first, (first += one.columns.length))),
  );

  const harm = ({ name, ratio }: BenchmarkComparison) =>
    (candidate[name].better ?? baseline[name].better) === "higher" ? 1 / ratio : ratio;
  benchmarks.sort(
    (a, b) =>
      WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict) || harm(b) - harm(a) || 0,
  );
  const has = (verdict: SuiteVerdict) => benchmarks.some((one) => one.verdict === verdict);
  const logs = benchmarks.map(({ ratio }) => Math.log(ratio)).filter(Number.isFinite);
  return {
    verdict: has("regressed") ? "regressed" : has("improved") ? "improved" : "same",
    // A benchmark that is gone may have crashed.
    conclusive:
      has("regressed") ||
      (removed.length === 0 && benchmarks.every(({ conclusive }) => conclusive)),
    ratio: Math.exp(sum(logs) / Math.max(logs.length, 1)),
    added,
    removed,
    benchmarks,
    ...session.conclude({
      solver: "permutation",
      epsilon: 0,
      residual: 0,
      iterations: permutations,
    }),
  };
}
