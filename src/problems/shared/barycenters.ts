import type { Distribution } from "../../measure/curve.js";
import { largestMagnitude, sum } from "../../numeric/vectors.js";
import type { Session } from "../../solvers/session.js";
import type { BarycenterResult, Convergence, MeasureResult } from "../../types.js";
import { BarycenterSolver } from "./barycenter-solver.js";
import { CurveSolver, isContinuous } from "./curves.js";
import { Family } from "./family.js";

/** Solves many barycenters of the same measures. They share one frame and one ε, so they compare. */
export function barycentersOf(
  session: Session,
  measures: Distribution[],
): (weights: Float64Array) => BarycenterResult {
  if (isContinuous(session, measures)) {
    const solver = new CurveSolver(session, measures);
    return (weights) => solver.solve(weights);
  }
  const frame = session.frame(measures);
  const solver = new BarycenterSolver(session, frame);
  return (weights) => {
    const members = frame.measures.filter((_, i) => weights[i] !== 0);
    return solver.solve(new Family(session, members, weights));
  };
}

/** A result as a measure: its curve, where it has one. */
export function distributionOf({ measure, curve }: MeasureResult): Distribution {
  return curve ? { ...measure, curve } : measure;
}

/** Of several solves that make one result: the worst residual, and all the work. */
export function combined(parts: Convergence[]): Convergence {
  return {
    converged: parts.every(({ converged }) => converged),
    residual: largestMagnitude(parts.map(({ residual }) => residual)),
    iterations: sum(parts.map(({ iterations }) => iterations)),
    passes: sum(parts.map(({ passes }) => passes)),
    epsilon: parts[0].epsilon,
  };
}

/** How far a barycenter of some measures is from another, told from their squared distances alone. */
export function estimatedError(
  weights: Map<number, number>,
  target: number,
  squared: (i: number, j: number) => number,
): number {
  // ‖Σ wᵢxᵢ − y‖² = Σ wᵢ‖xᵢ − y‖² − ½ ΣΣ wᵢwⱼ‖xᵢ − xⱼ‖², for weights of sum 1. That is exact for
  // means, and for quantile functions before the isotonic fit. Elsewhere it ignores curvature.
  const terms = [...weights];
  let square = 0;
  terms.forEach(([i, weight], p) => {
    square += weight * squared(i, target);
    for (let q = 0; q < p; q++) square -= weight * terms[q][1] * squared(i, terms[q][0]);
  });
  return Math.sqrt(Math.abs(square));
}
