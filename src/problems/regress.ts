import { mustBe } from "../errors.js";
import { outlinePoints } from "../measure/read.js";
import { readAll, type Reader } from "../measure/reader.js";
import { addScaled } from "../numeric/vectors.js";
import { type OptionsFor, PARTICLES, type Settings } from "../options.js";
import { barycentersOf } from "../solvers/barycenter/barycenters.js";
import { sumsAboutFirst } from "../solvers/line/algebra.js";
import { LineSolver } from "../solvers/line/solver.js";
import { isContinuous } from "../solvers/method/choose.js";
import type { Session } from "../solvers/session.js";
import type { Brief, Measure, MeasureInput, PointsInput, RegressionResult } from "../types.js";
import { isList } from "../validate/checks.js";
import { Fits } from "./shared/bandwidth.js";
import type { Call, Mode, Parts, Returns } from "./shared/call.js";
import { type Fit, RegressionWeights, rowOf } from "./shared/regression-weights.js";

const TAKES = [...PARTICLES, "particles", "bandwidth", "chained"] as const;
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
  const { bandwidth } = session.settings;
  const fits = new Fits(session, covariates, measures);
  const chosen = Array.from(queries.masses, (_, q) => {
    session.control.check();
    return fits.at(rowOf(queries, q), `queries[${q}]`);
  });
  const barycenterAt =
    bandwidth === undefined && measures.every((one) => isContinuous(session.settings, [one]))
      ? alongLine(session, measures, fits.global)
      : barycentersOf(session, measures);
  return chosen.map((fit, q) => {
    const result = Object.assign(barycenterAt(fit.weights, rowOf(queries, q)), fit);
    session.report("regression", q + 1, result.residual);
    return result;
  });
}

/** In a global fit Σ wᵢQᵢ is linear in the query, so a few sums over the measures serve all queries. */
function alongLine(session: Session, measures: Measure[], fit: Fit) {
  const solver = new LineSolver(session, measures);
  const { probabilities, values } = sumsAboutFirst(solver.curves, fit.weightings, () =>
    session.control.check(),
  );
  return (weights: Float64Array, query: Float64Array) => {
    const quantiles = solver.arena.copy(values[0]);
    fit
      .coefficientsAt(query)
      .forEach((coefficient, b) => addScaled(quantiles, coefficient, values[b + 1]));
    return solver.solve(weights, { probabilities, quantiles });
  };
}

function splitQueries(
  { bandwidth }: Settings,
  size: number,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): Parts {
  // Each part would search for the width again.
  if (bandwidth === "auto")
    return { args: [[covariates, measures, queries]], join: ([answer]) => answer };
  // Any fault in a query is named here, by its place in the whole call.
  const fits = new RegressionWeights(covariates, bandwidth);
  queries.masses.forEach((_, q) => fits.at(rowOf(queries, q), `queries[${q}]`));
  const { points, dim, masses } = queries;
  const args = Array.from({ length: Math.ceil(masses.length / size) }, (_, part) => [
    covariates,
    measures,
    { points: points.slice(part * size * dim, (part + 1) * size * dim), dim },
  ]);
  return { args, join: (answers) => answers.flat() };
}
