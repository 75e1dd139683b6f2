// `compare` off the line, for two batches or for two lists of runs.
import { type Distribution, curveOf, quantileOf } from "../../measure/curve.js";
import { criticalValue } from "../../numeric/statistics.js";
import { difference, dot, largestMagnitude, sum } from "../../numeric/vectors.js";
import {
  type Change,
  type Judgement,
  countNeeded,
  isAbove,
  isBelow,
  isWithin,
  judge,
} from "../../solvers/compare/changes.js";
import { testClouds } from "../../solvers/compare/clouds.js";
import { discordances, testColumns, testPairs } from "../../solvers/compare/columns.js";
import type { Finding } from "../../solvers/compare/permutation.js";
import { shiftsOverRuns, testRuns } from "../../solvers/compare/runs.js";
import { coordinateOf } from "../../solvers/compare/slices.js";
import { curveDistance, sampleDistance } from "../../solvers/line/distance.js";
import type { Session } from "../../solvers/session.js";
import type { ComparisonResult } from "../../types.js";
import { fewestFor, leastPValue } from "../../validate/runs.js";
import { Batch } from "./batch.js";
import { type Moments, mixedDeviation, momentsOf } from "../../measure/moments.js";

type Compared = Judgement & Finding & Required<Pick<ComparisonResult, "distance" | "coordinates">>;

/** The quantiles that sum up each coordinate of a run. */
const SUMMARIES = [0.1, 0.5, 0.9];
/** The shares of the false alarms. The bounded tests are after gross changes, and need little. */
const ALARM_SHARES = { relabelled: 0.96, bounded: 0.02 };
/** In standard errors of a mean: about how far sampling alone raises W₁. */
const BIAS_OF_DISTANCE = 0.5;

const earthMovers = (x: Float64Array, y: Float64Array) =>
  sampleDistance({ values: x, count: x.length }, { values: y, count: y.length }, 1);

const curveAlong = ({ points, masses, dim }: Distribution, k: number) =>
  curveOf({ points: coordinateOf(points, dim, k), masses, dim: 1 });

/** The columns by how far each has moved for its own spread, and whether all together pass the threshold. */
function describeColumns(distances: number[], a: Moments, b: Moments, threshold: number) {
  const sizes = distances.map((distance, k) => distance && distance / mixedDeviation(a, b, k));
  const coordinates = distances.map((distance, index) => ({ index, distance }));
  coordinates.sort((p, q) => sizes[q.index] - sizes[p.index]);
  const distance = distances.reduce((total, one) => Math.hypot(total, one), 0);
  const spread = a.deviations.reduce((total, one) => Math.hypot(total, one), 0);
  return { coordinates, distance, isFar: threshold === 0 || distance > threshold * spread };
}

export function compareBatches(
  session: Session,
  baseline: Distribution,
  candidate: Distribution,
): Compared {
  const { level = 0.05, threshold = 0 } = session.settings;
  const [a, b] = [baseline, candidate].map((side) => new Batch(session, side));
  const isTurned = a.count >= b.count;
  const sliced = isTurned ? a.sliceWith(b) : b.sliceWith(a);
  const found = testClouds(session, sliced[0], sliced[1], level);
  const larger = isTurned ? a : b;
  const pairs = [a, b].map((side) =>
    side === larger ? side.discordances : discordances(side.rows, larger.medians),
  );
  const bounded = Math.min(testColumns(a.sorted, b.sorted), testPairs(pairs, a.count, b.count));
  const pValue = Math.min(
    found.pValue / ALARM_SHARES.relabelled,
    bounded / ALARM_SHARES.bounded,
    1,
  );
  const distances = a.sorted.map((x, k) => earthMovers(x, b.sorted[k]));
  const { isFar, ...columns } = describeColumns(distances, a.moments, b.moments, threshold);

  const changes: Change[] = [];
  if (threshold > 0) {
    const [x, y] = (isTurned ? sliced.toReversed() : sliced).map(({ slices }) =>
      slices.map(({ values }) => values),
    );
    // A claim of change picks the largest of many, and a bound on the largest does not.
    const count = distances.length + x.length + pairs[0].length;
    const [down, up] = [criticalValue(level / count) + BIAS_OF_DISTANCE, criticalValue(level)];
    const add = (estimate: number, deviation: number, scale: number) => {
      const error = deviation * Math.sqrt(1 / a.count + 1 / b.count);
      changes.push({
        estimate,
        lower: Math.max(estimate - down * error, 0),
        upper: estimate + up * error,
        margin: threshold * scale,
      });
    };
    distances.forEach((distance, k) =>
      add(distance, mixedDeviation(a.moments, b.moments, k), a.moments.deviations[k]),
    );
    x.forEach((values, s) => {
      const [own, other] = [values, y[s]].map((points) =>
        momentsOf({ points, masses: points.map(() => 1), dim: 1 }),
      );
      add(earthMovers(values, y[s]), mixedDeviation(own, other, 0), own.deviations[0]);
    });
    if (pairs[0].length > 0) add(largestMagnitude(difference(pairs[0], pairs[1])), 0.5, 1);
  }
  const verdict = pValue <= level && (isFar || changes.some(isAbove)) ? "changed" : "same";
  const couldFind =
    leastPValue(sliced[0].count, sliced[1].count) <= level * ALARM_SHARES.relabelled;
  const needed = () =>
    Math.max(countNeeded(changes, Math.min(a.count, b.count)), 2 * fewestFor(level));
  return {
    ...found,
    pValue,
    ...columns,
    ...judge(verdict, couldFind && changes.every(isWithin), needed),
  };
}

/** The first n runs are the baseline's. `pooled` has each side's together. */
export function compareBatchRuns(
  session: Session,
  runs: Distribution[],
  n: number,
  pooled: Distribution[],
): Compared {
  const { level = 0.05, threshold = 0 } = session.settings;
  const [a, b] = pooled.map(momentsOf);
  const distances: number[] = [];
  const quantiles = Array.from(a.means, (_, k) => {
    session.check();
    distances.push(curveDistance(curveAlong(pooled[0], k), curveAlong(pooled[1], k), 1));
    const curves = runs.map((run) => curveAlong(run, k));
    return SUMMARIES.map((p) => Float64Array.from(curves, (curve) => quantileOf(curve, p)));
  });
  // As many pairs as columns join the test: those that vary most, whichever side a run is on.
  const middles = quantiles.map(([, medians]) => sum(medians) / runs.length);
  const byRun = runs.map(({ points }) => discordances(points, middles));
  const pairs = Array.from(byRun[0], (_, pair) => Float64Array.from(byRun, (own) => own[pair]))
    .map((shares) => ({ shares, variation: dot(shares, shares) - sum(shares) ** 2 / runs.length }))
    .sort((p, q) => q.variation - p.variation)
    .slice(0, quantiles.length);
  const summaries = [...quantiles.flat(), ...pairs.map(({ shares }) => shares)];
  const found = testRuns(session, summaries, n, level);
  const { isFar, ...columns } = describeColumns(distances, a, b, threshold);
  const changes = (threshold > 0 ? shiftsOverRuns(summaries, n, level) : []).map((shift, s) => ({
    ...shift,
    estimate: shift.candidate - shift.baseline,
    margin: threshold * (a.deviations.at(Math.floor(s / SUMMARIES.length)) ?? 1),
  }));
  const matters = isFar || changes.some(isAbove) || changes.some(isBelow);
  const verdict = found.pValue <= level && matters ? "changed" : "same";
  const needed = () => countNeeded(changes, Math.min(n, runs.length - n));
  return { ...found, ...columns, ...judge(verdict, changes.every(isWithin), needed) };
}
