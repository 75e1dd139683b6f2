import { equalSlices } from "../../measure/curve.js";
import { Arena } from "../../numeric/arena.js";
import type { OptionsFor } from "../../options.js";
import { clippedCurve, isotonicCurve } from "../../solvers/line/isotonic.js";
import { atomsOf } from "../../solvers/line/steps.js";
import { CLOSED_FORM, type Session } from "../../solvers/session.js";
import type {
  Brief,
  Measure,
  MeasureResult,
  PointsInput,
  RegressionModel,
  RegressionResult,
} from "../../types.js";
import { type Fitted, type LineFit, readModel } from "./stored.js";
import { Fits } from "../shared/bandwidth.js";
import type { Call, Mode, Returns } from "../shared/call.js";
import { combinedAt, fitAll, fitterOf } from "../shared/fitted.js";

const TAKES = ["chained"] as const;
export type PredictOptions = OptionsFor<typeof TAKES, { details: false }>;

export interface PredictFunction<M extends Mode> {
  /**
   * What `regress` gives at each query, without its details, from a model of `fitRegression`.
   *
   * @example
   * const stored = JSON.stringify(await fitRegression([0, 1, 2], [[0, 2], [1, 4], [2, 6]]));
   * const [{ measure }] = await predict(JSON.parse(stored), [3]);
   * console.log(measure.points.map(Math.round).join(" ")); // → 3 8
   */
  (
    model: Pick<RegressionModel, "version" | "fit">,
    queries: PointsInput,
    options?: PredictOptions,
  ): Returns<M, Brief<RegressionResult>[]>;
}

export const predict: Call<
  [{ fit: Fitted }, Measure],
  PredictFunction<"blocking">,
  PredictFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  fixes: { details: false },
  moves: true,
  read(reader, [model, queries]) {
    const readQueries = reader.admitQueries(queries);
    const read = readModel(reader, model);
    return [read, readQueries(read.fit.design.covariates.dim)];
  },
  isBrief: ({ dim, measures, points, queries }) =>
    dim === 1 && measures === 0 && points * queries <= 2000,
  run: solve,
};

function alongLine(session: Session, { probabilities, values, slices }: LineFit, fits: Fits) {
  const arena = new Arena();
  return (_: Float64Array, query: Float64Array): MeasureResult => {
    const mean = {
      probabilities: arena.copy(probabilities),
      quantiles: combinedAt(fits, query, values, arena),
    };
    const curve = clippedCurve(isotonicCurve(mean, arena), session.settings.bounds);
    const result = slices
      ? { measure: equalSlices(curve, slices, arena), curve }
      : { measure: atomsOf(curve) };
    return { ...result, ...session.conclude(CLOSED_FORM) };
  };
}

function solve(
  session: Session,
  { fit }: { fit: Fitted },
  queries: Measure,
): Brief<RegressionResult>[] {
  const { design, options, line, measures = [] } = fit;
  const { settings } = session;
  // The call's own tolerance counts where it is the finer.
  const tolerance = Math.min(options.tolerance ?? Infinity, settings.tolerance);
  Object.assign(settings, { ...options, ...settings, tolerance, details: false });
  const fits = new Fits(design);
  return fitAll<MeasureResult>(session, fits, queries, () =>
    line ? alongLine(session, line, fits) : fitterOf(session, measures, fits),
  );
}
