import { mustBe } from "../errors.js";
import { outlinePoints } from "../measure/read.js";
import { readAll, type Reader } from "../measure/reader.js";
import { addScaled, gather, range } from "../numeric/vectors.js";
import { type OptionsFor, PARTICLES, type Settings } from "../options.js";
import { weightedSums } from "../solvers/curves/algebra.js";
import type { Session } from "../solvers/session.js";
import type {
  Brief,
  Convergence,
  Measure,
  MeasureInput,
  PointsInput,
  RegressionResult,
} from "../types.js";
import { isList } from "../validate/checks.js";
import { chooseBandwidth } from "./shared/bandwidth.js";
import { barycentersOf } from "./shared/barycenters.js";
import type { Answer, Call, Mode, Parts, Returns } from "./shared/call.js";
import { CurveSolver, isContinuous } from "./shared/curves.js";
import { type Fit, RegressionWeights, rowOf } from "./shared/regression-weights.js";

const TAKES = [...PARTICLES, "particles", "bandwidth"] as const;
export type RegressOptions = OptionsFor<typeof TAKES>;

export interface RegressFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    covariates: PointsInput,
    measures: readonly MeasureInput[],
    queries: PointsInput,
    options: RegressOptions & { details: false },
  ): Returns<M, Brief<RegressionResult>[]>;
  /**
   * Fréchet regression: the measure that a linear fit predicts at each query.
   *
   * @example
   * const [{ measure }] = await regress([2000, 2010], [[0, 2], [1, 4]], [2020]);
   * console.log(measure.points.map(Math.round).join(" ")); // → 2 6
   */
  (
    covariates: PointsInput,
    measures: readonly MeasureInput[],
    queries: PointsInput,
    options?: RegressOptions,
  ): Returns<M, RegressionResult[]>;
}

export const regress: Call<
  [Measure, Measure[], Measure],
  RegressFunction<"blocking">,
  RegressFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  takesCurves: true,
  moves: true,
  read: readRegression,
  run: solve,
  split: splitQueries,
};

function readRegression(reader: Reader, args: unknown[]): [Measure, Measure[], Measure] {
  const queries = outlinePoints(args[2], "queries");
  reader.limit("queries", "queries", (reader.size.queries = queries.count));
  const [covariates, measures] = reader.admitSeries(args[0], args[1], "covariates");
  if (queries.dim !== covariates.dim) {
    const got = isList(args[2]) ? args[2][0] : queries.dim;
    throw mustBe(
      "queries[0]",
      covariates.dim === 1 ? "a number" : `an array of length ${covariates.dim}`,
      got,
    );
  }
  return [covariates.read(), readAll(measures), queries.read()];
}

/** One barycenter for each query. */
function solve(
  session: Session,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): RegressionResult[] {
  const given = session.settings.bandwidth;
  const bandwidth =
    given === "auto" ? chooseBandwidth(session, covariates, measures, queries) : given;
  const fits = new RegressionWeights(covariates, bandwidth);
  const weightsOf = Array.from(queries.masses, (_, q) => {
    session.control.check();
    return fits.at(rowOf(queries, q), `queries[${q}]`);
  });
  const barycenterAt =
    bandwidth === undefined && isContinuous(session, measures)
      ? alongLine(session, measures, fits.global)
      : barycentersOf(session, measures);
  const results = new Array<RegressionResult>(weightsOf.length);
  tour(queries).forEach((q, done) => {
    const weights = weightsOf[q];
    results[q] = Object.assign(barycenterAt(weights, rowOf(queries, q)), { weights });
    if (given === "auto") results[q].bandwidth = bandwidth;
    session.report("regression", done + 1, results[q].residual);
  });
  return results;
}

/** In a global fit Σ wᵢQᵢ is linear in the query, so a few sums over the measures serve all queries. */
function alongLine(session: Session, measures: Measure[], fit: Fit) {
  const solver = new CurveSolver(session, measures);
  const { probabilities, values } = weightedSums(solver.curves, fit.weightings, () =>
    session.control.check(),
  );
  return (weights: Float64Array, query: Float64Array) => {
    const quantiles = solver.arena.take(probabilities.length);
    fit
      .coefficientsAt(query)
      .forEach((coefficient, b) => addScaled(quantiles, coefficient, values[b]));
    return solver.solve(weights, { probabilities, quantiles });
  };
}

/** An order in which most queries follow a neighbour: split at the median, axis after axis. */
function tour({ points, dim }: Measure): Uint32Array {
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

/** Runs of neighbouring queries, so that each part keeps its warm starts. */
function splitQueries(
  { bandwidth }: Settings,
  size: number,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): Parts {
  // The chosen width must reach all the queries.
  if (bandwidth === "auto")
    return { args: [[covariates, measures, queries]], join: ([answer]) => answer };
  // Any fault in a query is named here, by its place in the whole call.
  const fits = new RegressionWeights(covariates, bandwidth);
  queries.masses.forEach((_, q) => fits.at(rowOf(queries, q), `queries[${q}]`));
  const order = tour(queries);
  const args = Array.from({ length: Math.ceil(order.length / size) }, (_, part) => {
    const own = order.subarray(part * size, (part + 1) * size);
    return [
      covariates,
      measures,
      { points: gather(queries.points, own, queries.dim), dim: queries.dim },
    ];
  });
  const join = (answers: Answer[]) => {
    const results = new Array<Convergence>(order.length);
    answers.flat().forEach((result, p) => (results[order[p]] = result));
    return results;
  };
  return { args, join };
}
