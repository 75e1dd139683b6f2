import type { Entropic, Extrapolation } from "../entropic.js";
import { Functional } from "../functional.js";
import type { Outcome } from "../plans/coupling.js";
import { worstOf } from "../session.js";
import { Descent, type Start } from "./descent.js";

export interface Tolerances {
  tolerance: number;
  /** On the gradient in Z; at most `tolerance`. */
  stationarity: number;
  /** On the steps of the DC loop, where there is one. */
  maxSteps?: number;
}

/** The K-to-1 problem at ε > 0: one convex solve if biased, else the DC loop. */
export function extrapolateEntropically(
  entropic: Entropic,
  problem: Extrapolation,
  debias: boolean,
  start: Start,
  { tolerance, stationarity, maxSteps }: Tolerances,
): Outcome {
  const functional = Functional.of(problem, debias);
  if (debias || problem.time === 1) {
    const plain = entropic.session.settings.method === "sista";
    return new Descent(entropic, functional, start, tolerance, stationarity).run(maxSteps, plain);
  }
  const known = start.potentials.filter((potential) => potential !== undefined);
  const potentials = known.length === problem.sources.length ? known : undefined;
  const [solution] = entropic.session.solve([
    entropic.extrapolation(problem, tolerance, stationarity, { points: start.points, potentials }),
  ]);
  const { points, plans } = solution;
  const history = [functional.objective(points, plans)];
  return { points, couplings: plans, history, ...worstOf([solution]) };
}
