// The proximal scheme of Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import type { Extrapolation } from "../../backend/backend.js";
import { addScaled, difference } from "../../numeric/vectors.js";
import { DEFAULT_STEPS, PATIENCE } from "../dc/descent.js";
import type { Functional } from "../dc/functional.js";
import { evaluate, type Start, startFrom } from "../dc/iterate.js";
import type { Entropic } from "../entropic.js";
import { solveExtrapolation } from "../extrapolation/solve.js";
import type { Outcome } from "../plans/coupling.js";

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
  tau: number,
): Outcome {
  const { session, sizes } = entropic;
  const method = { relativeEpsilon: entropic.epsilon, debias: functional.debias };
  const { tolerance, maxIterations = DEFAULT_STEPS } = session.settings;
  let here = evaluate(entropic, functional, start, tolerance);
  let best = { iterate: here, steps: 0 };
  let inner = startFrom(here);
  const history = [here.objective];
  const mayGoOn = () => history.length <= Math.min(maxIterations, best.steps + PATIENCE);
  const step = () => {
    session.report("descent", history.length - 1, here.residual);
    // An error in Z reaches Y multiplied by τ/(1−τ).
    const stationarity = (STEP_ACCURACY * here.stationarity * (1 - tau)) / tau;
    const extrapolate = (problem: Extrapolation) => {
      const aim = {
        tolerance: Math.max(tolerance, stationarity),
        stationarity,
        units: sizes && { sizes, width: 1 },
        start: inner,
      };
      inner = startFrom(solveExtrapolation(session, method, problem, aim));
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
  };
  session.ifTimeAllows(() => {
    while (here.residual > tolerance && mayGoOn()) step();
  });
  return {
    ...best.iterate,
    history: history.slice(0, best.steps + 1),
    iterations: history.length - 1,
    isSpent: history.length > maxIterations,
  };
}
