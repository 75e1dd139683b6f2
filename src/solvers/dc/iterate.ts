import type { Plan } from "../../backend/backend.js";
import type { Entropic } from "../entropic.js";
import type { Outcome } from "../plans/coupling.js";
import type { Functional } from "./functional.js";

/** Particles with guesses for their potentials. */
export interface Start {
  points: Float64Array;
  potentials: (Float64Array | undefined)[];
  selfPotential?: Float64Array;
  /** Whether they may be the answer already, which a rough first look could not tell. */
  mayBeAnswer?: boolean;
}

/** The functional, evaluated at some particles. */
export interface Iterate {
  points: Float64Array;
  couplings: Plan[];
  self?: Plan;
  objective: number;
  linearTerm: Float64Array;
  gradient: Float64Array;
  /** The gradient's size, in the units of the tolerance. */
  stationarity: number;
  marginalError: number;
  residual: number;
}

export function startFrom(
  from: Pick<Outcome, "points" | "couplings" | "self">,
  points = from.points,
): Start {
  const potentials = from.couplings.map(({ potential }) => potential);
  return { points, potentials, selfPotential: from.self?.potential };
}

/** Solves the transports at `start.points`. Those of the negative terms may be given. */
export function evaluate(
  entropic: Entropic,
  functional: Functional,
  { points, potentials, selfPotential }: Start,
  accuracy: number,
  negativePlans?: Plan[],
): Iterate {
  const rows = functional.particles(points);
  const missing = negativePlans ? functional.linearisedTerms : [...functional.clouds.keys()];
  const plans = entropic.plans([
    ...missing.map((i) => entropic.transport(rows, functional.clouds[i], accuracy, potentials[i])),
    ...(functional.debias ? [entropic.selfTransport(rows, accuracy, selfPotential)] : []),
  ]);
  const couplings = new Array<Plan>(functional.clouds.length);
  missing.forEach((i, p) => (couplings[i] = plans[p]));
  negativePlans?.forEach((plan, p) => (couplings[functional.negativeTerms[p]] = plan));
  const self = plans.at(missing.length);

  const linearTerm = functional.linearTerm(points, couplings, self);
  const gradient = functional.gradient(points, linearTerm, couplings);
  const stationarity = functional.stationarity(gradient, points, entropic.sizesFor(rows));
  const marginalError = couplings.reduce(
    (worst, plan) => Math.max(worst, plan.marginalError),
    self?.marginalError ?? 0,
  );
  return {
    points,
    couplings,
    self,
    objective: functional.objective(points, couplings, self),
    linearTerm,
    gradient,
    stationarity,
    marginalError,
    residual: Math.max(stationarity, marginalError),
  };
}
