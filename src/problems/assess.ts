import type { Distribution } from "../measure/curve.js";
import { readAll } from "../measure/reader.js";
import { meanSquare, rootMeanSquare } from "../numeric/vectors.js";
import type { OptionsFor } from "../options.js";
import { barycentersOf, combined, distributionOf } from "../solvers/barycenter/barycenters.js";
import { judgeFor } from "../solvers/distance/distances.js";
import { exactDistance } from "../solvers/distance/exact.js";
import type { Session } from "../solvers/session.js";
import type {
  AssessmentResult,
  Convergence,
  Measure,
  MeasureInput,
  PointsInput,
} from "../types.js";
import { Fits } from "./shared/bandwidth.js";
import type { Call, Mode, Returns } from "./shared/call.js";
import { rowOf } from "./shared/regression-weights.js";

const TAKES = ["epsilon", "debias", "particles", "bandwidth", "bounds"] as const;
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
  moves: true,
  read(reader, args) {
    const [covariates, measures] = reader.admitSeries(args[0], args[1], "covariates");
    return [covariates.read(), readAll(measures)];
  },
  run: solve,
};

function solve(session: Session, covariates: Measure, measures: Distribution[]): AssessmentResult {
  const fits = new Fits(session, covariates, measures);
  Object.assign(session.settings, { details: false, chained: true });
  const barycenterOf = barycentersOf(session, measures);
  const judge = judgeFor(session);
  const parts: Convergence[] = [];
  const solved = (weights: Float64Array) => {
    const result = barycenterOf(weights);
    parts.push(combined([result]));
    return distributionOf(result);
  };
  const distance = (fitted: Distribution, i: number) => {
    const result = exactDistance(judge, fitted, measures[i]);
    parts.push(result);
    return result.distance;
  };

  const [residuals, leaveOneOut] = [0, 0].map(() => new Float64Array(measures.length));
  measures.forEach((_, i) => {
    const weightsWithout = (without?: number) =>
      fits.at(rowOf(covariates, i), `measures[${i}]`, without).weights;
    leaveOneOut[i] = distance(solved(weightsWithout(i)), i);
    residuals[i] = distance(solved(weightsWithout()), i);
    session.report("regression", i + 1, parts[parts.length - 2].residual);
  });
  const evenly = residuals.map(() => 1 / measures.length);
  const mean = solved(evenly);
  const variance = meanSquare(
    evenly.map((_, i) => distance(mean, i)),
    evenly,
  );
  const varies = measures.some((_, i) => distance(measures[0], i) > 0);
  return {
    // Equal measures leave nothing unexplained.
    rSquared: varies ? 1 - meanSquare(residuals, evenly) / variance : 1,
    residuals,
    leaveOneOut,
    crossValidated: rootMeanSquare(leaveOneOut, evenly),
    ...(fits.bandwidth === undefined ? {} : { bandwidth: fits.bandwidth }),
    ...combined(parts),
  };
}
