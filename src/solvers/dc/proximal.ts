// The proximal scheme of Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import { addScaled, difference } from "../../numeric/vectors.js";
import type { Entropic, Extrapolation } from "../entropic.js";
import type { Functional } from "../functional.js";
import type { Outcome } from "../plans/coupling.js";
import { DEFAULT_STEPS, evaluate, type Start, startFrom } from "./descent.js";
import { extrapolateEntropically } from "./extrapolation.js";

/** The step of the paper's experiments. */
export const DEFAULT_TAU = 0.85;
/** A step's own problem is solved to this share of the stationarity that it is to remove. */
const STEP_ACCURACY = 0.2;

/** Yⁿ⁺¹ = Yⁿ + τ/(1−τ)(Yⁿ − Z), where Z extrapolates from the measures to Yⁿ at time 1/τ. */
export function proximalStep(
  functional: Functional,
  points: Float64Array,
  tau: number,
  extrapolate: (problem: Extrapolation) => Float64Array,
): Float64Array {
  const anchor = functional.particles(points);
  const pushed = extrapolate({
    anchor,
    sources: functional.clouds,
    weights: functional.weights,
    time: 1 / tau,
  });
  return addScaled(points.slice(), tau / (1 - tau), difference(points, pushed));
}

/** The proximal scheme for positive weights at ε > 0, as published. τ = 1 is Lloyd's fixed point. */
export function descendProximally(
  entropic: Entropic,
  functional: Functional,
  start: Start,
): Outcome {
  const { session } = entropic;
  const { tolerance, step: tau = DEFAULT_TAU, maxIterations = DEFAULT_STEPS } = session.settings;
  let here = evaluate(entropic, functional, start, tolerance);
  let best = { iterate: here, steps: 0 };
  let inner = startFrom(here);
  const history = [here.objective];
  while (here.residual > tolerance && history.length <= maxIterations) {
    session.report("descent", history.length - 1, here.residual);
    // An error in Z reaches Y multiplied by τ/(1−τ).
    const stationarity = (STEP_ACCURACY * here.stationarity * (1 - tau)) / tau;
    const extrapolate = (problem: Extrapolation) => {
      const tolerances = { tolerance: Math.max(tolerance, stationarity), stationarity };
      inner = startFrom(
        extrapolateEntropically(entropic, problem, functional.debias, inner, tolerances),
      );
      return inner.points;
    };
    const points =
      tau === 1 ? here.linearTerm : proximalStep(functional, here.points, tau, extrapolate);
    here = evaluate(entropic, functional, startFrom(here, points), tolerance);
    // The scheme does not check its descent, so the best iterate is kept.
    if (here.objective <= best.iterate.objective || here.residual <= tolerance) {
      best = { iterate: here, steps: history.length };
    }
    history.push(here.objective);
  }
  return {
    ...best.iterate,
    history: history.slice(0, best.steps + 1),
    iterations: history.length - 1,
    isSpent: history.length > maxIterations,
  };
}
