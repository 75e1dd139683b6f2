import { addScaled, difference } from "../numeric/vectors.js";
import { DEFAULT_STEPS, evaluate, type Start, startFrom } from "./descent.js";
import type { Entropic, Extrapolation } from "./entropic.js";
import type { Goal, Outcome } from "./goal.js";
import { extrapolateEntropically } from "./kto1.js";

export const DEFAULT_TAU = 0.85;

/** Yⁿ⁺¹ = Yⁿ + τ/(1−τ)(Yⁿ − Z), where Z extrapolates from the measures to Yⁿ at time 1/τ. */
export function proximalStep(
  goal: Goal,
  points: Float64Array,
  tau: number,
  extrapolate: (problem: Extrapolation) => Float64Array,
): Float64Array {
  const anchor = goal.particles(points);
  const pushed = extrapolate({
    anchor,
    sources: goal.clouds,
    weights: goal.weights,
    time: 1 / tau,
  });
  return addScaled(points.slice(), tau / (1 - tau), difference(points, pushed));
}

/** The proximal scheme for positive weights at ε > 0, as published. τ = 1 is Lloyd's fixed point. */
export function descendProximally(entropic: Entropic, goal: Goal, start: Start): Outcome {
  const { session } = entropic;
  const { tolerance, step: tau = DEFAULT_TAU, maxIterations = DEFAULT_STEPS } = session.settings;
  let here = evaluate(entropic, goal, start, tolerance);
  let best = { iterate: here, steps: 0 };
  let inner = startFrom(here);
  const history = [here.objective];
  while (here.residual > tolerance && history.length <= maxIterations) {
    session.report("descent", history.length - 1, here.residual);
    // An error in Z reaches Y multiplied by τ/(1−τ).
    const stationarity = (0.2 * here.gap * (1 - tau)) / tau;
    const extrapolate = (problem: Extrapolation) => {
      const tolerances = { tolerance: Math.max(tolerance, stationarity), stationarity };
      inner = startFrom(extrapolateEntropically(entropic, problem, goal.debias, inner, tolerances));
      return inner.points;
    };
    const points = tau === 1 ? here.pull : proximalStep(goal, here.points, tau, extrapolate);
    here = evaluate(entropic, goal, startFrom(here, points), tolerance);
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
  };
}
