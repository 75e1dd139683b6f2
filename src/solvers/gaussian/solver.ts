// The calls on Gaussians, from their arguments to their results.
import type { Distribution } from "../../measure/curve.js";
import { type Factored, sigmaPoints } from "../../measure/gaussian.js";
import type { Sources } from "../../measure/input/reader.js";
import {
  addScaled,
  difference,
  normalized,
  scaled,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import type { BarycenterResult, ExtrapolationResult } from "../../types.js";
import type { Session } from "../session.js";
import { timesTransposed } from "./algebra.js";
import { descendOnFactors } from "./barycenter.js";
import { match, traceOf } from "./bures.js";

export const GAUSSIAN = { solver: "gaussian", epsilon: 0, residual: 0, iterations: 0 } as const;

/** A call has only Gaussians, or none. */
export function gaussiansIn(measures: Distribution[]): Factored[] | undefined {
  return measures[0].gaussian && measures.flatMap(({ gaussian }) => gaussian ?? []);
}

/** The barycenter as a factor, with the objective Σ wᵢ ½W₂² along its descent. */
export function signedMean(session: Session, gaussians: Factored[], given: Float64Array) {
  const shares = normalized(given);
  // In an order of their own, so that the caller's cannot matter.
  const terms = gaussians
    .map((one, i) => ({ ...one, weight: shares[i], trace: traceOf(one.factor) }))
    .filter(({ weight }) => weight !== 0)
    .sort((a, b) => b.weight - a.weight || b.trace - a.trace);
  const pivot = terms[0].mean;
  const mean = terms.reduce(
    (total, one) => addScaled(total, one.weight, difference(one.mean, pivot)),
    pivot.slice() as Float64Array,
  );
  const solved = descendOnFactors(
    session,
    terms.map(({ factor }) => factor),
    terms.map(({ weight }) => weight),
  );
  const constant =
    sum(terms.map((one) => one.weight * (one.trace + squaredDistance(one.mean, mean)))) / 2;
  return { ...solved, mean, history: solved.history.map((value) => value + constant) };
}

function describe(session: Session, solved: ReturnType<typeof signedMean>, inputs: number) {
  const { mean, factor, history } = solved;
  return {
    measure: sigmaPoints(solved),
    gaussian: { mean, covariance: timesTransposed(session.backend, factor, factor).values.slice() },
    objective: history[history.length - 1],
    potentials: Array.from({ length: inputs }, () => new Float64Array()),
    ...session.conclude({ ...GAUSSIAN, ...solved }),
  };
}

export function gaussianBarycenter(
  session: Session,
  gaussians: Factored[],
  weights: Float64Array,
): BarycenterResult {
  const solved = signedMean(session, gaussians, weights);
  return { ...describe(session, solved, gaussians.length), history: solved.history };
}

/** The answer is matched with `to`, so that its points and the origin's go row for row. */
export function extrapolateGaussians(
  session: Session,
  from: Factored[],
  weights: Sources["weights"],
  to: Factored,
  t: number,
): ExtrapolationResult {
  const { backend } = session;
  const shares = normalized(weights);
  const solved = signedMean(session, [to, ...from], Float64Array.of(t, ...scaled(shares, 1 - t)));
  const factor = match(backend, to.factor, solved.factor).image;
  // Near t = 1, the origin (tY − Z)/(t − 1) is rounding, and tends to the mean of the sources' images.
  const origin = {
    mean: new Float64Array(to.mean.length),
    factor: { ...factor, values: new Float64Array(factor.values.length) },
  };
  from.forEach((one, k) => {
    addScaled(origin.mean, shares[k], one.mean);
    if (t - 1 < SHORTEST_TIME)
      addScaled(origin.factor.values, shares[k], match(backend, factor, one.factor).image.values);
  });
  if (t - 1 >= SHORTEST_TIME)
    addScaled(
      addScaled(origin.factor.values, t / (t - 1), to.factor.values),
      -1 / (t - 1),
      factor.values,
    );
  return {
    ...describe(session, { ...solved, factor }, from.length),
    origin: sigmaPoints(origin),
    t,
    debias: false,
  };
}

const SHORTEST_TIME = 1e-3;
