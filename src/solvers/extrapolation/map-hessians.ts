// Newton's equations for the extrapolation map. At each point z the Hessian is
//
//   curvature·I + Σ weightₖ Cₖ(z)/ε,
//
// where Cₖ(z) is the covariance of the columns that z goes to.
import { FULL_COVARIANCE_DIM } from "../../backend/backend.js";
import type { Cloud } from "../../measure/cloud.js";
import { factorDense, solveDense } from "../../numeric/cholesky.js";
import { RowLaw } from "../../numeric/row-law.js";
import { addScaled, dot, scaled } from "../../numeric/vectors.js";
import type { Session } from "../session.js";

/** Keeps a step downhill where debiasing makes the Hessian indefinite. */
const LEAST_CURVATURE = 0.1;
const MOST_CONJUGATE_GRADIENTS = 50;
/** The equations are solved to this share of the gradient at first, and better as that falls. */
const LOOSEST_FORCING = 0.1;
/** A column is left out of a Hessian if it adds less than about this. */
const NEGLIGIBLE_CURVATURE = 1e-4;

export interface Term {
  cloud: Cloud;
  potential: Float64Array;
  weight: number;
}

interface Place {
  points: Float64Array;
  dim: number;
  curvature: number;
  epsilon: number;
  time: number;
}

interface Hessians {
  /** What each term's pass must sum. */
  moments: 1 | 2;
  add(term: Term, covariances: Float64Array): void;
  /** H⁻¹·gradient at point p, in the coordinates where `free` is 1. It uses `gradient` up. */
  solve(p: number, gradient: Float64Array, free: Float64Array): Float64Array;
}

export function hessiansAt(session: Session, place: Place): Hessians {
  return place.dim <= FULL_COVARIANCE_DIM ? asMatrices(place) : asProducts(session, place);
}

/** In few dimensions a pass gives whole covariances, for Cholesky's method. */
function asMatrices({ points, dim, curvature, epsilon }: Place): Hessians {
  const matrices = new Float64Array(points.length * dim);
  return {
    moments: 2,
    add: ({ weight }, covariances) => addScaled(matrices, weight / epsilon, covariances),
    solve(p, gradient, free) {
      const first = p * dim * dim;
      for (let k = 0; k < dim; k++) {
        for (let l = 0; l < dim; l++) matrices[first + k * dim + l] *= free[k] * free[l];
        matrices[first + k * dim + k] += curvature;
      }
      factorDense(matrices, dim, LEAST_CURVATURE, first);
      solveDense(matrices, dim, gradient, first);
      return gradient;
    },
  };
}

/** In many, a covariance is that of a few columns, and so conjugate gradients end soon. */
function asProducts(session: Session, { points, curvature, epsilon, time }: Place): Hessians {
  const negligible = Math.log(NEGLIGIBLE_CURVATURE * Math.min(epsilon / time, 1));
  const laws: { law: RowLaw; factor: number }[] = [];
  return {
    moments: 1,
    add: ({ cloud, potential, weight }) =>
      laws.push({
        law: new RowLaw(cloud, potential, epsilon, negligible),
        factor: weight / epsilon,
      }),
    solve(p, gradient, free) {
      session.check();
      for (const { law } of laws) law.setRow(points, p);
      return conjugateGradients(gradient, (direction) => {
        const bent = scaled(direction, curvature);
        for (const { law, factor } of laws) law.addCovarianceTimes(direction, factor, bent);
        for (let k = 0; k < bent.length; k++) bent[k] *= free[k];
        return bent;
      });
    },
  };
}

function conjugateGradients(
  residual: Float64Array,
  timesHessian: (direction: Float64Array) => Float64Array,
): Float64Array {
  const step = new Float64Array(residual.length);
  const direction = residual.slice();
  let square = dot(residual, residual);
  const enough = Math.min(LOOSEST_FORCING ** 2, Math.sqrt(square)) * square;
  for (let count = 0; count < MOST_CONJUGATE_GRADIENTS && square > enough; count++) {
    const bent = timesHessian(direction);
    const curvature = dot(direction, bent);
    const least = LEAST_CURVATURE * dot(direction, direction);
    addScaled(step, square / Math.max(curvature, least), direction);
    if (curvature < least) break;
    addScaled(residual, -square / curvature, bent);
    const before = square;
    square = dot(residual, residual);
    for (let k = 0; k < direction.length; k++)
      direction[k] = residual[k] + (square / before) * direction[k];
  }
  return step;
}
