import { readAll, type Reader } from "../../measure/input/reader.js";
import { type OptionsFor, PARTICLES, type Settings } from "../../options.js";
import type { Session } from "../../solvers/session.js";
import type { Brief, Measure, MeasureInput, PointsInput, RegressionResult } from "../../types.js";
import { designOf, Fits, givenDesign } from "../shared/bandwidth.js";
import type { Call, Mode, Parts, Returns } from "../shared/call.js";
import { fitAll, fitterOf } from "../shared/fitted.js";
import { rowOf } from "../shared/regression-weights.js";

const TAKES = [
  ...PARTICLES,
  "particles",
  "bandwidth",
  "chained",
  "sampleWeights",
  "spread",
] as const;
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
  takesGaussians: true,
  moves: true,
  read: readRegression,
  run: solve,
  split: splitQueries,
};

function readRegression(reader: Reader, args: unknown[]): [Measure, Measure[], Measure] {
  const readQueries = reader.admitQueries(args[2]);
  const [covariates, measures] = reader.admitSeries(args[0], args[1], "covariates");
  const queries = readQueries(covariates.dim);
  return [covariates.read(), readAll(measures), queries];
}

function solve(
  session: Session,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): RegressionResult[] {
  const fits = new Fits(designOf(session, covariates, measures));
  return fitAll(session, fits, queries, () => fitterOf(session, measures, fits));
}

function splitQueries(
  settings: Settings,
  size: number,
  covariates: Measure,
  measures: Measure[],
  queries: Measure,
): Parts {
  // Each part would search for the width again.
  if (settings.bandwidth === "auto")
    return { args: [[covariates, measures, queries]], join: ([answer]) => answer };
  // Any fault in a query is named here, by its place in the whole call.
  const fits = new Fits(givenDesign(settings, covariates));
  queries.masses.forEach((_, q) => fits.at(rowOf(queries, q), `queries[${q}]`));
  const { points, dim, masses } = queries;
  const args = Array.from({ length: Math.ceil(masses.length / size) }, (_, part) => [
    covariates,
    measures,
    { points: points.slice(part * size * dim, (part + 1) * size * dim), dim },
  ]);
  return { args, join: (answers) => answers.flat() };
}
