// Rabin, Peyré, Delon and Bernot, "Wasserstein barycenter and its application to texture mixing" (2011).
import { CurveBuilder, type Distribution } from "../../measure/curve.js";
import { Random } from "../../numeric/random.js";
import { sortedOrder } from "../../numeric/sort.js";
import { gather, isUniform, largestMagnitude, sum } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import { curveDistance, root, sampleDistance } from "../../solvers/line/distance.js";
import type { Session } from "../../solvers/session.js";
import type { MeasureInput, SlicedResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["projections", "p"] as const;
export type SlicedWassersteinOptions = OptionsFor<typeof TAKES>;

export interface SlicedWassersteinFunction<M extends Mode> {
  /**
   * W_p between the shadows of two measures on a line, averaged over random directions. Its time grows
   * only as that of sorting, in any dimension.
   *
   * @example
   * const { distance } = await slicedWasserstein([[0, 0]], [[1, 1]], { projections: 5000 });
   * console.log(distance.toFixed(1)); // → 1.0
   */
  (a: MeasureInput, b: MeasureInput, options?: SlicedWassersteinOptions): Returns<M, SlicedResult>;
}

export const slicedWasserstein: Call<
  [Distribution, Distribution],
  SlicedWassersteinFunction<"blocking">,
  SlicedWassersteinFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  fixes: { epsilon: 0 },
  moves: false,
  keepsNoCosts: true,
  read: (reader, args) => reader.readPair(args, "a", "b"),
  run: solve,
};

/** They leave a standard error of about 5% where the measures differ by a shift. */
const PROJECTIONS = 200;
/**
 * Directions that go through the points together. Nothing can stop a call while their projections are
 * allocated and copied, so large clouds take fewer, down to one for each lane of each thread.
 */
const BATCH = { most: 32, lanes: 8, projections: 2 ** 20 };

function solve(session: Session, a: Distribution, b: Distribution): SlicedResult {
  const { projections = PROJECTIONS, p = 2, seed = 0 } = session.settings;
  if (a.dim === 1) return { ...exactDistance(session, a, b), standardError: 0 };
  const areSamples = isUniform(a.masses) && isUniform(b.masses);
  const between = areSamples ? betweenSamples(p) : betweenWeighted([a, b], p);
  const { backend } = session;
  const projectionsOf = ({ points, dim }: Distribution, directions: Float64Array) =>
    areSamples
      ? backend.sortedProjections(points, directions, dim)
      : backend.project(points, directions, dim);
  const random = new Random(seed);
  const distances = new Float64Array(projections);
  const groups = Math.ceil(BATCH.projections / BATCH.lanes / (a.masses.length + b.masses.length));
  const batch = Math.min(Math.max(groups, session.control.threads) * BATCH.lanes, BATCH.most);
  for (let first = 0; first < projections; first += batch) {
    const count = Math.min(batch, projections - first);
    const directions = random.directions(count, a.dim);
    const projected = [a, b].map((side) => projectionsOf(side, directions));
    for (let d = 0; d < count; d++) {
      const [x, y] = projected.map((all) =>
        all.subarray((d * all.length) / count, ((d + 1) * all.length) / count),
      );
      distances[first + d] = between(x, y);
      session.check();
    }
  }
  const unit = largestMagnitude(distances) || 1;
  const costs = distances.map((distance) => (distance / unit) ** p);
  const mean = sum(costs) / projections;
  const variance =
    projections > 1 ? sum(costs.map((cost) => (cost - mean) ** 2)) / (projections - 1) : Infinity;
  const distance = unit * root(mean, p);
  return {
    distance,
    standardError: mean && (distance * Math.sqrt(variance / projections)) / (p * mean),
    ...session.conclude({ solver: "sliced", epsilon: 0, residual: 0, iterations: projections }),
  };
}

type Between = (x: Float64Array, y: Float64Array) => number;

function betweenSamples(p: number): Between {
  const sample = (values: Float64Array) => ({ values, count: values.length });
  return (x, y) => sampleDistance(sample(x), sample(y), p);
}

function betweenWeighted(measures: Distribution[], p: number): Between {
  const builders = measures.map(({ masses }) => new CurveBuilder(2 * masses.length));
  const curveOf = (values: Float64Array, side: number) => {
    const order = sortedOrder(values);
    return builders[side].setPieces(
      gather(values, order),
      0,
      gather(measures[side].masses, order),
      order.length,
    );
  };
  return (x, y) => curveDistance(curveOf(x, 0), curveOf(y, 1), p);
}
