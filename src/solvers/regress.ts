import { invalid } from "../errors.js";
import { largestMagnitude, range } from "../numeric/vectors.js";
import type { Measure, RegressionResult } from "../types.js";
import { BarycenterSolver } from "./barycenter.js";
import { Family } from "./family.js";
import { regressionWeights } from "./regression-weights.js";
import type { Session } from "./session.js";

/** Beyond this, rounding in the weights is no longer small beside their sum. */
const LARGEST_WEIGHT = 1e9;

export function weightsOfQueries(
  covariates: Measure,
  queries: Measure,
  bandwidth?: number,
  check?: () => void,
): Float64Array[] {
  const { dim } = queries;
  return Array.from(queries.masses, (_, q) => {
    check?.();
    const query = queries.points.subarray(q * dim, (q + 1) * dim);
    const weights = regressionWeights(covariates, query, `queries[${q}]`, bandwidth);
    if (largestMagnitude(weights) <= LARGEST_WEIGHT) return weights;
    throw invalid(
      `queries[${q}] is too far from the covariates: its weights exceed ${LARGEST_WEIGHT}`,
    );
  });
}

/** One barycenter for each query. They share one frame and one ε, so results compare. */
export function regress(
  session: Session,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): RegressionResult[] {
  const weightsOf = weightsOfQueries(covariates, queries, session.settings.bandwidth, () =>
    session.control.check(),
  );
  const frame = session.frame(measures);
  const solver = new BarycenterSolver(session, frame);
  const results = new Array<RegressionResult>(weightsOf.length);
  tour(queries).forEach((q, done) => {
    const weights = weightsOf[q];
    const members = frame.measures.filter((_, i) => weights[i] !== 0);
    results[q] = { ...solver.solve(new Family(session, members, weights)), weights };
    session.report("regression", done + 1, results[q].residual);
  });
  return results;
}

/** An order in which most queries follow a neighbour: split at the median, axis after axis. */
export function tour({ points, dim }: Measure): Uint32Array {
  const order = range(points.length / dim);
  const split = (part: Uint32Array, axis: number): void => {
    part.sort((p, q) => points[p * dim + axis] - points[q * dim + axis]);
    if (dim === 1 || part.length <= 2) return;
    split(part.subarray(0, part.length >> 1), (axis + 1) % dim);
    split(part.subarray(part.length >> 1), (axis + 1) % dim);
  };
  split(order, 0);
  return order;
}
