import { invalid } from "../errors.js";
import { curveOf, type Distribution, quantileOf } from "../measure/curve.js";
import { pool } from "../measure/pooling.js";
import { Placed } from "../measure/placed.js";
import type { OptionsFor } from "../options.js";
import { shiftsOnLine, testOnLine } from "../solvers/compare/line.js";
import type { Finding } from "../solvers/compare/permutation.js";
import { leastPValue, shiftOverRuns, testRuns } from "../solvers/compare/runs.js";
import { curveDistance } from "../solvers/line/distance.js";
import type { Session } from "../solvers/session.js";
import type { ComparisonResult, SampleInput, Shift, Verdict } from "../types.js";
import { coordinateChanges, curveAlong, testEmbeddings } from "./comparing/embeddings.js";
import { readSides, runsOf, type Side } from "./comparing/samples.js";
import type { Call, Mode, Returns } from "./shared/call.js";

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

const PROBABILITIES = Float64Array.of(0.5, 0.9, 0.99);
/** The quantiles that sum up a run, on the line and in each coordinate off it. */
const SUMMARIES = { line: [0.1, 0.25, 0.5, 0.75, 0.9, 0.99], coordinate: [0.1, 0.5, 0.9] };
/**
 * A change has two directions if the lesser gap is beyond chance by itself, in standard errors; or if
 * it is notable, and near the greater.
 */
const LESSER_GAP = { certain: 4, notable: 2, share: 0.6 };

function solve(session: Session, baseline: Side, candidate: Side): ComparisonResult {
  const { level = 0.05, threshold = 0, probabilities } = session.settings;
  const runs = [baseline, candidate].map(runsOf);
  const [a, b] = runs.map((own) =>
    own.length === 1
      ? own[0]
      : pool(
          own,
          own.map(() => 1),
        ),
  );
  const hasRuns = "runs" in baseline;
  if (hasRuns) requireEnoughRuns(runs[0].length, runs[1].length, level);
  const conclude = ({ pValue, permutations }: Finding) => ({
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
    const summaries = () =>
      Array.from({ length: a.dim }, (_, k) =>
        summarise(
          runs.flat().map((run) => curveAlong(run, k)),
          SUMMARIES.coordinate,
        ),
      ).flat();
    const found = hasRuns
      ? testRuns(session, summaries(), runs[0].length, level)
      : testEmbeddings(session, a, b, level);
    const coordinates = coordinateChanges(session, a, b);
    const distance = coordinates.reduce((total, one) => Math.hypot(total, one.distance), 0);
    const matters =
      found.pValue <= level && (threshold === 0 || distance > threshold * new Placed(a).spread);
    return { verdict: matters ? "changed" : "same", distance, coordinates, ...conclude(found) };
  }

  const wanted = probabilities ?? PROBABILITIES;
  const [x, y] = [a, b].map((side): Distribution => ({ ...side, curve: curveOf(side) }));
  let found: Finding;
  let shifts: Shift[];
  if (hasRuns) {
    const [curves, n] = [runs.flat().map(curveOf), runs[0].length];
    found = testRuns(session, summarise(curves, SUMMARIES.line), n, level);
    shifts = summarise(curves, [...wanted]).map((values, k) =>
      shiftOverRuns(wanted[k], values, n, level),
    );
  } else {
    found = testOnLine(session, a, b, level);
    shifts = shiftsOnLine([x, y], wanted, level);
  }
  const verdict =
    found.pValue > level ? "same" : threshold > 0 ? beyond(shifts, threshold) : directionOf(found);
  return {
    verdict,
    distance: curveDistance(curveOf(x), curveOf(y), 1),
    shifts,
    ...conclude(found),
  };
}

function summarise(curves: ReturnType<typeof curveOf>[], probabilities: number[]): Float64Array[] {
  return probabilities.map((p) => Float64Array.from(curves, (curve) => quantileOf(curve, p)));
}

function requireEnoughRuns(n: number, m: number, level: number): void {
  if (leastPValue(n, m) <= level) return;
  let enough = 2;
  while (leastPValue(enough, enough) > level) enough++;
  throw invalid(
    `too few runs: ${n} against ${m} can never give a p-value below ${leastPValue(n, m).toPrecision(2)}, ` +
      `and options.level is ${level}; give at least ${enough} runs a side`,
  );
}

function directionOf({ gaps = { higher: 0, lower: 0 } }: Finding): Verdict {
  const [lesser, greater] = [gaps.higher, gaps.lower].sort((p, q) => p - q);
  const { certain, notable, share } = LESSER_GAP;
  if (lesser > certain || (lesser > notable && lesser > share * greater)) return "changed";
  return gaps.higher > gaps.lower ? "higher" : "lower";
}

/** By the percentiles whose whole interval is past the threshold. */
function beyond(shifts: Shift[], threshold: number): Verdict {
  const isHigher = shifts.some(({ lower, baseline }) => lower > threshold * Math.abs(baseline));
  const isLower = shifts.some(({ upper, baseline }) => -upper > threshold * Math.abs(baseline));
  return isHigher ? (isLower ? "changed" : "higher") : isLower ? "lower" : "same";
}
