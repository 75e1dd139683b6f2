// The signed barycenter of centred Gaussians. Over the factors L of its covariance it minimises
//
//   ½‖L‖² − Σ wᵢ ‖FᵢᵀL‖_nuclear,    whose gradient is L − Σ wᵢTᵢL for the optimal maps Tᵢ.
//
// With weights ≥ 0, a step is L ← Σ wᵢTᵢL: Álvarez-Esteban and others, "A fixed-point approach to
// barycenters in Wasserstein space" (2016). That would reflect a direction that collapses. So a negative
// term is replaced by a parabola above it, with the curvature 2/(σᵢ + σⱼ) between its singular vectors:
// Kümmerle and Sigl, "Harmonic mean iteratively reweighted least squares for low-rank matrix recovery"
// (2018). The plainer 1/σᵢ would freeze a collapsed direction before it has turned to its place.
import { Anderson } from "../../numeric/anderson.js";
import { factorDense, factorSemidefinite, solveDense } from "../../numeric/cholesky.js";
import { type Matrix, rowAt, stacked, transposed, zeros } from "../../numeric/matrix.js";
import { pace } from "../../numeric/pace.js";
import { addScaled, difference, dot, scaled, sum } from "../../numeric/vectors.js";
import { growthAt } from "../entropic.js";
import type { Effort, Session } from "../session.js";
import { times, timesTransposed } from "./algebra.js";
import { match, type Matching, traceOf } from "./bures.js";

/** A step is cheap, so it goes this far even where the tolerance asks for less. */
const LOOSEST_AIM = 1e-7;
/**
 * In the negative terms, the answer is widened by a share of each coordinate's deviation. That rounds
 * the kink where a direction collapses, and is about the width that such a direction keeps. Under the
 * least share, rounding hides the gradient there.
 */
const SMOOTHING = { ofTolerance: 0.01, least: 1e-7 };
/** Columns whose singular values are within this ratio share one factor of the curvature. */
const SHIFT_RATIO = 4;
const DEFAULT_STEPS = 2000;
/** Steps without a lower residual or objective, before giving up. */
const PATIENCE = 40;

interface Point {
  factor: Matrix;
  objective: number;
  gradient: Matrix;
  residual: number;
  negatives: { weight: number; target: Matrix; matching: Matching }[];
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
    const smoothing = Math.max(SMOOTHING.ofTolerance * session.settings.tolerance, SMOOTHING.least);
    this.widening = zeros(dim, dim);
    deviations.forEach(
      (deviation, k) => (this.widening.values[k * dim + k] = smoothing * deviation),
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
      if (weight < 0) negatives.push({ weight, target, matching });
      objective -= weight * matching.overlap;
      for (let k = 0; k < factor.rows; k++)
        addScaled(rowAt(gradient, k), -weight, rowAt(matching.image, k));
      session.check();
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
    const { backend } = this.session;
    const [dim, count] = [factor.rows, factor.columns];
    // The columns of L are turned to the right singular vectors of the products FᵀL.
    const products = negatives.map(({ target }) =>
      timesTransposed(backend, transposed(factor), transposed(target)),
    );
    const gram = products.reduce(
      (total, one, n) =>
        addScaled(total, -negatives[n].weight, timesTransposed(backend, one, one).values),
      new Float64Array(count * count) as Float64Array,
    );
    const turn = { values: backend.eigen(gram, count, true).vectors, rows: count, columns: count };
    const lengths = products
      .map((one) => times(backend, turn, one))
      .map((turned) => Array.from({ length: count }, (_, c) => Math.hypot(...rowAt(turned, c))));
    const moves = timesTransposed(backend, turn, gradient);
    const curvatures = new Map<string, Float64Array>();
    for (let c = 0; c < count; c++) {
      const shifts = lengths.map(
        (own) => SHIFT_RATIO ** Math.floor(Math.log(own[c]) / Math.log(SHIFT_RATIO)),
      );
      let curvature = curvatures.get(shifts.join());
      if (!curvature) {
        curvature = new Float64Array(dim * dim).map((_, at) => Number(at % (dim + 1) === 0));
        for (const [n, { weight, matching }] of negatives.entries())
          addScaled(curvature, -2 * weight, matching.map(shifts[n]).values);
        factorDense(curvature, dim, 1);
        curvatures.set(shifts.join(), curvature);
        this.session.check();
      }
      pace(dim * dim);
      solveDense(curvature, dim, moves.values, 0, c * dim);
    }
    return difference(factor.values, times(backend, transposed(moves), turn).values);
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
  let idle = 0;
  const step = () => {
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
    const hasProgressed =
      next.residual < least || next.objective < here.objective - functional.rounding;
    idle = hasProgressed ? 0 : idle + 1;
    least = Math.min(least, next.residual);
    history.push((here = next).objective);
  };
  const aim = Math.min(tolerance, LOOSEST_AIM);
  session.ifTimeAllows(() => {
    while (here.residual > aim && history.length <= maxIterations && idle < PATIENCE) step();
  });
  const iterations = history.length - 1;
  return {
    factor: here.factor,
    history,
    residual: here.residual,
    iterations,
    isSpent: iterations >= maxIterations,
  };
}
