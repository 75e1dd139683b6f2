// `compare` off the line. What is learnt of a prepared reference is kept for its next batch.
import { curveOf, type Distribution } from "../../measure/curve.js";
import { releaseListeners } from "../../measure/prepared.js";
import { sortValues } from "../../numeric/sort.js";
import { gather, isUniform } from "../../numeric/vectors.js";
import { testClouds } from "../../solvers/compare/clouds.js";
import type { Finding } from "../../solvers/compare/permutation.js";
import {
  coordinateOf,
  MainAxes,
  MOST_AXES,
  type Sliced,
  sliceBoth,
} from "../../solvers/compare/slices.js";
import { curveDistance, sampleDistance } from "../../solvers/line/distance.js";
import type { Session } from "../../solvers/session.js";
import type { CoordinateChange } from "../../types.js";

/** More points than this, and than so many for each of the other side's, add almost no power. */
const ENOUGH = { points: 5000, ratio: 5 };
/** A pool thread cannot tell when a reference is gone, so it keeps only the last few. */
const MOST_KEPT = 4;

interface Learnt {
  axes?: MainAxes;
  tested?: Sliced;
  sorted?: Float64Array[];
}

const kept = new Map<number, Learnt>();
releaseListeners.add((id) => kept.delete(id));

function learntOf({ prepared }: Distribution): Learnt {
  if (!prepared) return {};
  const learnt = kept.get(prepared.id) ?? {};
  kept.delete(prepared.id);
  kept.set(prepared.id, learnt);
  if (kept.size > MOST_KEPT) kept.delete([...kept.keys()][0]);
  return learnt;
}

/** A row for each observation. */
function observations({ points, masses, dim }: Distribution): Float64Array {
  if (masses.every((mass) => mass === 1)) return points;
  const rows = Array.from(masses).flatMap((mass, i) => new Array<number>(Math.round(mass)).fill(i));
  return gather(points, Uint32Array.from(rows), dim);
}

export function testEmbeddings(
  session: Session,
  baseline: Distribution,
  candidate: Distribution,
  level: number,
): Finding {
  const { dim } = baseline;
  const [x, y] = [baseline, candidate].map(observations);
  const [many, few, reference] = x.length >= y.length ? [x, y, baseline] : [y, x, candidate];
  const count = few.length / dim;
  if (dim <= MOST_AXES) {
    const [ofFew, ofMany] = sliceBoth(session, [few, many], dim);
    return testClouds(session, ofFew, ofMany, level);
  }
  const learnt = learntOf(reference);
  const axes = (learnt.axes ??= new MainAxes(session, many, dim));
  const rest = axes.rest.subarray(0, Math.max(ENOUGH.points, ENOUGH.ratio * count));
  if (learnt.tested?.count !== rest.length)
    learnt.tested = axes.slice(session, gather(many, rest, dim));
  return testClouds(session, axes.slice(session, few), learnt.tested, level);
}

export function curveAlong({ points, masses, dim }: Distribution, k: number) {
  return curveOf({ points: coordinateOf(points, dim, k), masses, dim: 1 });
}

/** W₁ in each coordinate, the largest first. */
export function coordinateChanges(
  session: Session,
  baseline: Distribution,
  candidate: Distribution,
): CoordinateChange[] {
  const { dim } = baseline;
  const sortedOf = (side: Distribution) =>
    (learntOf(side).sorted ??= Array.from({ length: dim }, (_, k) => {
      session.control.check();
      return sortValues(coordinateOf(side.points, dim, k));
    }));
  const sorted =
    isUniform(baseline.masses) &&
    isUniform(candidate.masses) &&
    [baseline, candidate].map(sortedOf);
  return Array.from({ length: dim }, (_, index) => {
    session.control.check();
    if (!sorted)
      return {
        index,
        distance: curveDistance(curveAlong(baseline, index), curveAlong(candidate, index), 1),
      };
    const [x, y] = sorted.map((columns) => ({
      values: columns[index],
      count: columns[index].length,
    }));
    return { index, distance: sampleDistance(x, y, 1) };
  }).sort((p, q) => q.distance - p.distance);
}
