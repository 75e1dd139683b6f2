// What a fit says of its covariates: whether they matter, and by how much.
import { invalid } from "../../errors.js";
import { type Distribution, curveOf, quantileOf } from "../../measure/curve.js";
import { type Matrix, pickedRows } from "../../numeric/matrix.js";
import { dot, scaled } from "../../numeric/vectors.js";
import type { Session } from "../../solvers/session.js";
import { type Linear, jointIntervals, testByFlips } from "../../solvers/statistics/sign-flips.js";
import { tangentsOf } from "../../solvers/statistics/tangents.js";
import type { RegressionModel } from "../../types.js";
import type { Fits } from "../shared/bandwidth.js";
import { effectLevels } from "../shared/effects.js";
import { fit } from "../shared/regression-weights.js";

/** Tests need only the coarse shape of each quantile function. */
const TESTED_SLICES = 64;

/** Off the line, the moves start from the largest measure. */
function responsesOf(session: Session, measures: Distribution[]): Matrix {
  const sizeOf = ({ masses, gaussian }: Distribution) => gaussian?.factor.columns ?? masses.length;
  const base = measures.reduce((best, one) => (sizeOf(one) > sizeOf(best) ? one : best));
  const [{ moves }] = tangentsOf(session, [[base, ...measures]], TESTED_SLICES);
  return pickedRows(
    moves,
    measures.map((_, m) => m + 1),
  );
}

/** The model without covariate k, and the contrast that gives that covariate's coefficient: Frisch, Waugh and Lovell's. */
function partialOut(
  { columns, global }: Fits,
  k: number,
): { without: Linear; contrast: Float64Array } {
  const [shares] = global.weightings;
  const turned = fit([...columns.toSpliced(k, 1), columns[k]], shares);
  if (typeof turned === "number")
    throw invalid(`covariates[·][${k}] is collinear with the others; leave one of them out`);
  const last = turned.weightings[columns.length];
  const slope = dot(
    last,
    columns[k].map((x) => x - columns[k][0]),
  );
  return {
    without: { basis: turned.basis.slice(0, -1), weightings: turned.weightings.slice(0, -1) },
    contrast: scaled(last, 1 / slope),
  };
}

/**
 * "No covariate matters" can be tested on any fit. A test of one covariate beside others needs the
 * measures to be linear in those, which only a global fit on the line assumes.
 */
export function infer(
  session: Session,
  measures: Distribution[],
  fits: Fits,
): Pick<RegressionModel, "pValue" | "covariates"> {
  const { basis, weightings } = fits.global;
  const levels = effectLevels(session.settings, measures[0]);
  const responses = responsesOf(session, measures);
  const pValue = testByFlips(
    session,
    responses,
    { basis: basis.slice(0, 1), weightings: weightings.slice(0, 1) },
    weightings.slice(1),
  );
  const isAlone = fits.columns.length === 1;
  if (!levels || fits.design.widths) {
    if (session.settings.probabilities)
      throw invalid("options.probabilities needs a global fit, since a local one has no one slope");
    return { pValue, covariates: fits.columns.map(() => (isAlone ? { pValue } : {})) };
  }
  const partials = fits.columns.map((_, k) => partialOut(fits, k));
  const curves = measures.map(curveOf);
  const quantiles = Array.from(levels, (p) =>
    Float64Array.from(curves, (curve) => quantileOf(curve, p) - quantileOf(curves[0], p)),
  );
  const intervals = jointIntervals(
    session,
    quantiles,
    fits.global,
    partials.map(({ contrast }) => contrast),
  );
  const covariates = partials.map(({ without, contrast }, k) => ({
    pValue: isAlone ? pValue : testByFlips(session, responses, without, [contrast]),
    effects: intervals[k].map(({ value, reach }, p) => ({
      probability: levels[p],
      value,
      lower: value - reach,
      upper: value + reach,
    })),
  }));
  return { pValue, covariates };
}
