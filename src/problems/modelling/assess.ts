import type { Distribution } from "../../measure/curve.js";
import { readAll } from "../../measure/input/reader.js";
import { rootMeanSquare } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { combined } from "../../solvers/barycenter/barycenters.js";
import type { Session } from "../../solvers/session.js";
import type { AssessmentResult, Measure, MeasureInput, PointsInput } from "../../types.js";
import { designOf, Fits } from "../shared/bandwidth.js";
import type { Call, Mode, Returns } from "../shared/call.js";
import { Residuals } from "../shared/fitted.js";

const TAKES = ["epsilon", "debias", "particles", "bandwidth", "bounds", "sampleWeights"] as const;
export type AssessOptions = OptionsFor<typeof TAKES>;

export interface AssessFunction<M extends Mode> {
  /**
   * How well `regress` fits these measures, with these options.
   *
   * @example
   * const { rSquared } = await assess([0, 1, 2], [[0, 2], [1, 4], [2, 6]]);
   * console.log(rSquared.toFixed(2)); // → 1.00
   */
  (
    covariates: PointsInput,
    measures: readonly MeasureInput[],
    options?: AssessOptions,
  ): Returns<M, AssessmentResult>;
}

export const assess: Call<
  [Measure, Distribution[]],
  AssessFunction<"blocking">,
  AssessFunction<"promise">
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

function solve(session: Session, covariates: Measure, measures: Distribution[]): AssessmentResult {
  const fits = new Fits(designOf(session, covariates, measures));
  const errors = new Residuals(session, measures, fits);
  const [leaveOneOut, residuals] = [true, false].map((leavesOut) => errors.ofEach(leavesOut));
  return {
    rSquared: errors.explained(residuals),
    residuals,
    leaveOneOut,
    crossValidated: rootMeanSquare(leaveOneOut, errors.shares),
    ...fits.chosen,
    ...combined(errors.parts),
  };
}
