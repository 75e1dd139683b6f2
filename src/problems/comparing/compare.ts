import { invalid } from "../../errors.js";
import { curveOf, type Distribution } from "../../measure/curve.js";
import { pool } from "../../measure/pooling.js";
import type { OptionsFor } from "../../options.js";
import type { Judgement } from "../../solvers/compare/changes.js";
import type { Finding } from "../../solvers/compare/permutation.js";
import { curveDistance } from "../../solvers/line/distance.js";
import type { Session } from "../../solvers/session.js";
import type { ComparisonResult, SampleInput } from "../../types.js";
import { requireEnoughRuns } from "../../validate/runs.js";
import { compareBatchRuns, compareBatches } from "./off-line.js";
import { compareRuns, compareSamples } from "./on-line.js";
import { readSides, runsOf, type Side } from "./samples.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["level", "threshold", "probabilities"] as const;
export type CompareOptions = OptionsFor<typeof TAKES>;

export interface CompareFunction<M extends Mode> {
  /**
   * Whether two samples differ by more than chance, in which direction, and by how much.
   *
   * @example
   * const before = Array.from({ length: 200 }, (_, i) => 20 + (i % 10));
   * const { verdict, shifts } = await compare(before, before.map((time) => time + 3));
   * console.log(verdict, shifts[0].candidate - shifts[0].baseline); // → higher 3
   */
  (
    baseline: SampleInput,
    candidate: SampleInput,
    options?: CompareOptions,
  ): Returns<M, ComparisonResult>;
}

export const compare: Call<
  [Side, Side],
  CompareFunction<"blocking">,
  CompareFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  fixes: { epsilon: 0 },
  moves: false,
  keepsNoCosts: true,
  read: readSides,
  run: solve,
};

function solve(session: Session, baseline: Side, candidate: Side): ComparisonResult {
  const { level = 0.05, probabilities } = session.settings;
  const sides = [baseline, candidate].map(runsOf);
  const [runs, n] = ["runs" in baseline && sides.flat(), sides[0].length];
  if (runs) requireEnoughRuns(n, sides[1].length, level);
  const [a, b] = sides.map((own) =>
    own.length === 1
      ? own[0]
      : pool(
          own,
          own.map(() => 1),
        ),
  );
  const conclude = ({
    verdict,
    conclusive,
    needed,
    pValue,
    permutations,
  }: Judgement & Finding) => ({
    verdict,
    conclusive,
    ...(needed === undefined ? {} : { needed }),
    pValue,
    ...session.conclude({
      solver: "permutation",
      epsilon: 0,
      residual: 0,
      iterations: permutations,
    }),
  });

  if (a.dim > 1) {
    if (probabilities)
      throw invalid(`options.probabilities needs measures on the line, got dimension ${a.dim}`);
    const found = runs ? compareBatchRuns(session, runs, n, [a, b]) : compareBatches(session, a, b);
    return { ...conclude(found), distance: found.distance, coordinates: found.coordinates };
  }
  const [x, y] = [a, b].map((side): Distribution => ({ ...side, curve: curveOf(side) }));
  const found = runs ? compareRuns(session, runs, n, x) : compareSamples(session, x, y);
  return {
    ...conclude(found),
    distance: curveDistance(curveOf(x), curveOf(y), 1),
    shifts: found.shifts,
  };
}
