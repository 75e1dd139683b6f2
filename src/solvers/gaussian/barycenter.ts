// The signed barycenter of centred Gaussians. Over the factors L of its covariance it minimises
//
//   ½‖L‖² − Σ wᵢ ‖FᵢᵀL‖_nuclear,    whose gradient is L − Σ wᵢTᵢL for the optimal maps Tᵢ.
//
// Each step replaces a positive term by its tangent, and a negative one by the parabola that touches it
// from above: L ← (I + Σ₋ |wᵢ|Tᵢ)⁻¹ Σ₊ wᵢTᵢL. So the objective falls, and a direction that collapses is
// never reflected. With no negative weight, that is the fixed point of Álvarez-Esteban and others,
// "A fixed-point approach to barycenters in Wasserstein space" (2016).
import { Anderson } from "../../numeric/anderson.js";
import { factorDense, factorSemidefinite, solveDense } from "../../numeric/cholesky.js";
import { type Matrix, rowAt, stacked, transposed, zeros } from "../../numeric/matrix.js";
import { addScaled, difference, dot, scaled, sum } from "../../numeric/vectors.js";
import { growthAt } from "../entropic.js";
import type { Effort, Session } from "../session.js";
import { timesTransposed } from "./algebra.js";
import { match, type Matching, traceOf } from "./bures.js";

/** A step is cheap, so it goes this far even where the tolerance asks for less. */
const LOOSEST_AIM = 1e-7;
/**
 * In the negative terms, the answer is widened by this share of each coordinate's deviation. That
 * rounds the kink where a direction collapses, and is about the width that such a direction keeps.
 */
const SMOOTHING = 1e-7;
const DEFAULT_STEPS = 2000;
/** Steps without a lower residual or objective, before giving up. */
const PATIENCE = 40;

interface Point {
  factor: Matrix;
  objective: number;
  gradient: Matrix;
  residual: number;
  negatives: { weight: number; matching: Matching }[];
}

class GaussianFunctional {
  /** Of each coordinate: the unit of the residual. */
  private readonly sizes: Float64Array;
  private readonly widening: Matrix;
  readonly rounding: number;

  constructor(
    private readonly session: Session,
    private readonly factors: Matrix[],
    private readonly weights: number[],
  ) {
    const dim = factors[0].rows;
    const total = sum(weights.map(Math.abs));
    const deviations = new Float64Array(dim).map((_, k) =>
      Math.sqrt(
        sum(factors.map((one, i) => Math.abs(weights[i]) * dot(rowAt(one, k), rowAt(one, k)))) /
          total,
      ),
    );
    this.sizes = scaled(deviations, growthAt(total));
    this.widening = zeros(dim, dim);
    deviations.forEach(
      (deviation, k) => (this.widening.values[k * dim + k] = SMOOTHING * deviation),
    );
    this.rounding = 1e-14 * total ** 2 * dot(deviations, deviations);
  }

  /** The mean covariance of the positive measures, whose range holds all of theirs. */
  start(): Matrix {
    const { factors, weights, session } = this;
    const positives = factors.filter((_, i) => weights[i] > 0);
    if (positives.length === 1) return positives[0];
    const dim = factors[0].rows;
    const total = sum(weights.filter((weight) => weight > 0));
    const covariance = new Float64Array(dim * dim);
    factors.forEach((one, i) => {
      if (weights[i] > 0)
        addScaled(
          covariance,
          weights[i] / total,
          timesTransposed(session.backend, one, one).values,
        );
    });
    return factorSemidefinite(covariance, dim).factor;
  }

  at(factor: Matrix): Point {
    const { session, weights } = this;
    const gradient = { ...factor, values: factor.values.slice() };
    const negatives: Point["negatives"] = [];
    let objective = traceOf(factor) / 2;
    let widened: Matrix | undefined;
    this.factors.forEach((target, i) => {
      const weight = weights[i];
      if (weight < 0) widened ??= transposed(stacked([transposed(factor), this.widening]));
      const matching = match(session.backend, (weight < 0 && widened) || factor, target);
      if (weight < 0) negatives.push({ weight, matching });
      objective -= weight * matching.overlap;
      for (let k = 0; k < factor.rows; k++)
        addScaled(rowAt(gradient, k), -weight, rowAt(matching.image, k));
      session.control.check();
    });
    session.countPasses(weights.length);
    const residual = this.sizes.reduce(
      (worst, size, k) =>
        Math.max(worst, size && Math.sqrt(dot(rowAt(gradient, k), rowAt(gradient, k))) / size),
      0,
    );
    return { factor, objective, gradient, residual, negatives };
  }

  /** Where the step from a point ends. */
  step({ factor, gradient, negatives }: Point): Float64Array {
    if (negatives.length === 0) return difference(factor.values, gradient.values);
    const dim = factor.rows;
    const curvature = new Float64Array(dim * dim).map((_, at) => Number(at % (dim + 1) === 0));
    for (const { weight, matching } of negatives)
      addScaled(curvature, -weight, matching.map().values);
    factorDense(curvature, dim, 1);
    const move = transposed(gradient);
    for (let c = 0; c < move.rows; c++) solveDense(curvature, dim, move.values, 0, c * dim);
    return difference(factor.values, transposed(move).values);
  }
}

/** `weights` sum to 1, and none is 0. */
export function descendOnFactors(
  session: Session,
  factors: Matrix[],
  weights: number[],
): Effort & { factor: Matrix; history: number[] } {
  const { tolerance, maxIterations = DEFAULT_STEPS } = session.settings;
  const functional = new GaussianFunctional(session, factors, weights);
  const anderson = new Anderson();
  const at = (values: Float64Array) => functional.at({ ...here.factor, values });
  let here = functional.at(functional.start());
  const history = [here.objective];
  let least = here.residual;
  for (
    let idle = 0;
    here.residual > Math.min(tolerance, LOOSEST_AIM) &&
    history.length <= maxIterations &&
    idle < PATIENCE;
    idle++
  ) {
    session.report("descent", history.length - 1, here.residual);
    const plain = functional.step(here);
    // The first try is a whole gradient step, which is exact along a geodesic or between commuting covariances.
    const isFirst = history.length === 1 && here.negatives.length > 0;
    const bold = isFirst
      ? difference(here.factor.values, here.gradient.values)
      : anderson.propose(here.factor.values, plain);
    let next = bold && at(bold);
    if (!next || !(next.objective <= here.objective + functional.rounding)) {
      anderson.forget();
      next = at(plain);
    }
    if (next.residual < least || next.objective < here.objective - functional.rounding) idle = -1;
    least = Math.min(least, next.residual);
    history.push((here = next).objective);
  }
  const iterations = history.length - 1;
  return {
    factor: here.factor,
    history,
    residual: here.residual,
    iterations,
    isSpent: iterations >= maxIterations,
  };
}
