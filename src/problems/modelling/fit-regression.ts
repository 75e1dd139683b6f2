import { invalid } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import { readAll } from "../../measure/input/reader.js";
import type { OptionsFor } from "../../options.js";
import { combined } from "../../solvers/barycenter/barycenters.js";
import { LineSolver } from "../../solvers/line/solver.js";
import { thinned } from "../../solvers/line/thinning.js";
import { isContinuous } from "../../solvers/method/choose.js";
import type { Session } from "../../solvers/session.js";
import type { Measure, MeasureInput, PointsInput, RegressionModel } from "../../types.js";
import { infer } from "./inference.js";
import { KEPT_OPTIONS, type LineFit, MODEL_VERSION, store } from "./stored.js";
import { designOf, Fits } from "../shared/bandwidth.js";
import type { Call, Mode, Returns } from "../shared/call.js";
import { coefficientCurves, Residuals } from "../shared/fitted.js";

const TAKES = [
  "epsilon",
  "debias",
  "particles",
  "bounds",
  "spread",
  "bandwidth",
  "sampleWeights",
  "probabilities",
  "level",
] as const;
export type FitRegressionOptions = OptionsFor<typeof TAKES>;

export interface FitRegressionFunction<M extends Mode> {
  /**
   * A regression as a model to store and to `predict` from, with tests of its covariates.
   *
   * @example
   * const doses = [0, 1, 2, 3, 4, 5];
   * const model = await fitRegression(doses, doses.map((dose) => [dose, 10 + 3 * dose]));
   * console.log(model.covariates[0].effects.map(({ value }) => Math.round(value)).join(" ")); // → 1 1 1 3 3
   */
  (
    covariates: PointsInput,
    measures: readonly MeasureInput[],
    options?: FitRegressionOptions,
  ): Returns<M, RegressionModel>;
}

export const fitRegression: Call<
  [Measure, Distribution[]],
  FitRegressionFunction<"blocking">,
  FitRegressionFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read(reader, args) {
    const [covariates, measures] = reader.admitSeries(args[0], args[1], "covariates");
    return [covariates.read(), readAll(measures)];
  },
  run: solve,
};

/** Measures with unlike knots give a fit all of theirs. Past so many, a prediction would take over a millisecond. */
const MOST_KNOTS = 8192;

/** Nothing, unless `regress` would solve in closed form, with the same sums for every query. */
function lineFitOf(session: Session, measures: Distribution[], fits: Fits): LineFit | undefined {
  const { settings } = session;
  const [{ dim, gaussian }, continuous] = [measures[0], isContinuous(settings, measures)];
  const isClosed =
    continuous || (dim === 1 && !settings.epsilon && (settings.particles ?? "free") === "free");
  if (!isClosed || gaussian || fits.design.widths) return undefined;
  const { curves, slices } = new LineSolver(session, measures);
  const { probabilities, values } = coefficientCurves(curves, fits);
  const line = thinned({ probabilities, values }, MOST_KNOTS);
  return continuous || line.values !== values ? { ...line, slices } : line;
}

function solve(session: Session, covariates: Measure, measures: Distribution[]): RegressionModel {
  const { settings } = session;
  const count = settings.sampleWeights?.filter(Boolean).length ?? measures.length;
  if (count < covariates.dim + 2)
    throw invalid(
      `too few measures: ${count} leave no residual to test ${covariates.dim === 1 ? "a covariate" : `${covariates.dim} covariates`} by; give at least ${covariates.dim + 2}`,
    );
  const fits = new Fits(designOf(session, covariates, measures));
  const line = lineFitOf(session, measures, fits);
  const options = Object.fromEntries(KEPT_OPTIONS.map((name) => [name, settings[name]]));
  const tests = infer(session, measures, fits);
  const errors = new Residuals(session, measures, fits);
  return {
    version: MODEL_VERSION,
    rSquared: errors.explained(errors.ofEach(false)),
    ...tests,
    ...fits.chosen,
    fit: store({ design: fits.design, options, line, measures: line ? undefined : measures }),
    ...combined(errors.parts),
  };
}
