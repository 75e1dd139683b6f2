// What the solvers hand to each other.
import { Box } from "../../measure/box.js";
import type { SparsePlan } from "../../types.js";
import type { Effort } from "../session.js";

/** What the solvers need to know of a plan, entropic or exact, from the particles to a measure. */
export interface Coupling {
  /** h. */
  potential: Float64Array;
  /** B. */
  images: Float64Array;
  /** The plan itself, if it is exact. */
  entries?: () => SparsePlan;
}

export interface ValuedCoupling extends Coupling {
  /** OT_ε. */
  value: number;
}

/** Where a solver left the particles. */
export interface Outcome extends Effort {
  points: Float64Array;
  /** One for each of the functional's clouds. */
  couplings: Coupling[];
  /** The particles' transport to themselves, if debiased. */
  self?: Coupling;
  /** Ends with the objective at `points`. A debiased one lacks the inputs' own OT_ε(ν,ν). */
  history: number[];
  errorBound?: number;
}

/** A solved transport, entropic or exact. */
export interface Solved extends ValuedCoupling, Effort {
  rowPotential: Float64Array;
  cost: number;
  /** If it is exact: a proven bound on how far `cost` is above the least. */
  dualityGap?: number;
}

export type ExactTransport = Solved & Required<Pick<Solved, "entries" | "dualityGap">>;

export type ExactCoupling = Coupling & Required<Pick<Coupling, "entries">>;

export interface ExactSolution extends Omit<Effort, "residual"> {
  /** R = tY − (t−1) Σ λₖ bary(πₖ), for exactly feasible plans. */
  points: Float64Array;
  /** The Z that the potentials certify. It is within `errorBound` of `points`. */
  dualPoints: Float64Array;
  couplings: ExactCoupling[];
  errorBound: number;
}

/**
 * The particles as they would lie without the box: a coordinate on a bound goes to Σ wᵢBᵢ. An answer
 * that only its bounds have narrowed needs no finer blur, since its points are as far apart as before.
 */
export function withoutBox(
  points: Float64Array,
  box: Box | undefined,
  maps: Pick<Coupling, "images">[],
  weights: number[],
): Float64Array {
  if (!box) return points;
  const { lower, upper } = box;
  return points.map((x, at) => {
    const k = at % lower.length;
    return x > lower[k] && x < upper[k]
      ? x
      : maps.reduce((total, { images }, i) => total + weights[i] * images[at], 0);
  });
}
