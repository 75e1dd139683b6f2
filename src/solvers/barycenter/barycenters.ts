import type { Distribution } from "../../measure/curve.js";
import { asDistribution } from "../../measure/gaussian.js";
import { factorSemidefinite } from "../../numeric/cholesky.js";
import { largestMagnitude, normalized, sum } from "../../numeric/vectors.js";
import type { BarycenterResult, Convergence, MeasureResult } from "../../types.js";
import { gaussianBarycenter, gaussiansIn } from "../gaussian/solver.js";
import { LineSolver } from "../line/solver.js";
import { chooseMethod } from "../method/choose.js";
import { Survey } from "../method/survey.js";
import { weighted } from "../plans/family.js";
import type { Session } from "../session.js";
import { Calibration, needsCalibration } from "../statistics/calibration.js";
import { BarycenterSolver } from "./solver.js";

/**
 * Solves barycenters of the same measures. What does not depend on the weights is kept from one to
 * the next, and unless they are `chained`, each answer is the one that it would be alone.
 */
export function barycentersOf(
  session: Session,
  measures: Distribution[],
): (weights: Float64Array) => BarycenterResult {
  const gaussians = gaussiansIn(measures);
  if (gaussians) return (weights) => gaussianBarycenter(session, gaussians, weights);
  const solve = rawBarycentersOf(session, measures);
  return (weights) => {
    if (!needsCalibration(session, measures, weights)) return solve(weights);
    const calibration = new Calibration(session, measures, weights);
    return calibration.restate(
      solve(weights),
      rawBarycentersOf(calibration.session, calibration.redealt)(weights),
    );
  };
}

function rawBarycentersOf(
  session: Session,
  measures: Distribution[],
): (weights: Float64Array) => BarycenterResult {
  const lines = new Map<boolean, LineSolver>();
  let survey: Survey | undefined;
  let solver: BarycenterSolver | undefined;
  return (weights) => {
    const members = weighted(measures, weights);
    if (
      survey?.measures.length !== members.length ||
      survey.measures.some((one, k) => one !== members[k])
    ) {
      [survey, solver] = [new Survey(session, members), undefined];
    }
    const question = { goal: "barycenter", weights: normalized(weights) } as const;
    const method = chooseMethod(question, session.settings, survey);
    if (method.solver === "quantiles") {
      const line =
        lines.get(method.isContinuous) ?? new LineSolver(session, measures, method.isContinuous);
      lines.set(method.isContinuous, line);
      return line.solve(weights);
    }
    if (!solver || JSON.stringify(solver.method) !== JSON.stringify(method)) {
      solver = new BarycenterSolver(session, survey, method);
    }
    return solver.solve(weights);
  };
}

/** A result as a measure: its curve or its Gaussian, where it has one. */
export function distributionOf({ measure, curve, gaussian }: MeasureResult): Distribution {
  if (gaussian)
    return asDistribution({
      ...gaussian,
      factor: factorSemidefinite(gaussian.covariance, measure.dim).factor,
    });
  return curve ? { ...measure, curve } : measure;
}

/** Of several solves that make one result: the worst residual, and all the work. */
export function combined(parts: Convergence[]): Convergence {
  const missed = parts.find(({ converged }) => !converged);
  return {
    solver: parts[0].solver,
    stoppedBy: missed?.stoppedBy ?? "tolerance",
    converged: !missed,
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
