import { invalid, mustBe } from "../errors.js";
import { outline } from "../measure/read.js";
import { readAll, type Reader } from "../measure/reader.js";
import { gather, range } from "../numeric/vectors.js";
import { type OptionsFor, PARTICLES, type Settings } from "../options.js";
import type { Session } from "../solvers/session.js";
import type {
  Convergence,
  Measure,
  MeasureInput,
  PointsInput,
  RegressionResult,
} from "../types.js";
import { isList } from "../validate/checks.js";
import { BarycenterSolver } from "./shared/barycenter-solver.js";
import type { Answer, Call, Mode, Parts, Returns } from "./shared/call.js";
import { Family } from "./shared/family.js";
import { weightsOfQueries } from "./shared/regression-weights.js";

const TAKES = [...PARTICLES, "particles", "bandwidth"] as const;
export type RegressOptions = OptionsFor<typeof TAKES>;

export interface RegressFunction<M extends Mode> {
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
  moves: true,
  read: readRegression,
  run: solve,
  split: splitQueries,
};

function readRegression(reader: Reader, args: unknown[]): [Measure, Measure[], Measure] {
  const covariates = outline(args[0], "covariates");
  const queries = outline(args[2], "queries");
  reader.limit("dimension", "covariates", covariates.dim, "covariates");
  reader.limit("queries", "queries", (reader.size.queries = queries.count));
  const measures = reader.admitAll(args[1], "measures");
  if (covariates.count !== measures.length) {
    throw invalid(
      `covariates must have one entry for each of the ${measures.length} measures, got ${covariates.count}`,
    );
  }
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

/** One barycenter for each query. They share one frame and one ε, so results compare. */
function solve(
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
  // Any fault in a query is named here, by its place in the whole call.
  weightsOfQueries(covariates, queries, bandwidth);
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
