// The barycenters of a regression, and how near they come to its own measures.
import type { Curve, Distribution } from "../../measure/curve.js";
import type { Arena } from "../../numeric/arena.js";
import { addScaled, meanSquare } from "../../numeric/vectors.js";
import { barycentersOf, combined, distributionOf } from "../../solvers/barycenter/barycenters.js";
import { judgeFor } from "../../solvers/distance/distances.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import { sumsAboutFirst } from "../../solvers/line/algebra.js";
import { LineSolver } from "../../solvers/line/solver.js";
import { isContinuous } from "../../solvers/method/choose.js";
import type { Session } from "../../solvers/session.js";
import type { BarycenterResult, Convergence, Measure } from "../../types.js";
import type { Fits } from "./bandwidth.js";
import { rowOf } from "./regression-weights.js";

/** Gives the barycenter at a query, from its weights. */
export type Fitter = (weights: Float64Array, query: Float64Array) => BarycenterResult;

/** In a global fit Σ wᵢQᵢ is linear in the query, so a few sums over the measures serve all queries. */
export function coefficientCurves(curves: Curve[], fits: Fits) {
  return sumsAboutFirst(curves, fits.global.weightings);
}

/** Σ wᵢQᵢ at a query, from the values of `coefficientCurves`. */
export function combinedAt(
  fits: Fits,
  query: Float64Array,
  [pivot, ...values]: Float64Array[],
  arena: Arena,
): Float64Array {
  return fits.global
    .coefficientsAt(query)
    .reduce((total, coefficient, b) => addScaled(total, coefficient, values[b]), arena.copy(pivot));
}

export function fitterOf(session: Session, measures: Distribution[], fits: Fits): Fitter {
  if (fits.design.widths || !measures.every((one) => isContinuous(session.settings, [one])))
    return barycentersOf(session, measures);
  const solver = new LineSolver(session, measures);
  const { probabilities, values } = coefficientCurves(solver.curves, fits);
  return (weights, query) =>
    solver.solve(weights, {
      probabilities,
      quantiles: combinedAt(fits, query, values, solver.arena),
    });
}

/** One barycenter for each query. */
export function fitAll<Result extends Convergence>(
  session: Session,
  fits: Fits,
  queries: Measure,
  fitter: () => (weights: Float64Array, query: Float64Array) => Result,
) {
  const chosen = Array.from(queries.masses, (_, q) => {
    session.check();
    return fits.at(rowOf(queries, q), `queries[${q}]`);
  });
  const solve = fitter();
  return chosen.map((fit, q) => {
    const result = Object.assign(solve(fit.weights, rowOf(queries, q)), fit);
    session.report("regression", q + 1, result.residual);
    return result;
  });
}

/** Measures a fit against its own samples. It keeps how every solve ended in `parts`. */
export class Residuals {
  readonly parts: Convergence[] = [];
  /** The sample weights, of sum 1. */
  readonly shares: Float64Array;
  private readonly judge: Session;

  constructor(
    private readonly session: Session,
    private readonly measures: Distribution[],
    private readonly fits: Fits,
  ) {
    Object.assign(session.settings, { details: false, chained: true });
    this.judge = judgeFor(session);
    this.shares = fits.global.weightings[0];
  }

  private distance(fitted: Distribution, i: number): number {
    const result = exactDistance(this.judge, fitted, this.measures[i]);
    this.parts.push(result);
    return result.distance;
  }

  private kept(result: BarycenterResult): Distribution {
    this.parts.push(combined([result]));
    return distributionOf(result);
  }

  /** Each measure's distance from the fit at its covariates; or from the fit to all the others. */
  ofEach(leavesOut: boolean): Float64Array {
    const { session, measures, fits } = this;
    const solve = leavesOut ? barycentersOf(session, measures) : fitterOf(session, measures, fits);
    return this.shares.map((_, i) => {
      const query = rowOf(fits.design.covariates, i);
      const result = solve(
        fits.at(query, `measures[${i}]`, leavesOut ? i : undefined).weights,
        query,
      );
      session.report("regression", i + 1, result.residual);
      return this.distance(this.kept(result), i);
    });
  }

  /** The share of the variance around the barycenter that these residuals do not leave. */
  explained(residuals: Float64Array): number {
    const { session, measures, shares } = this;
    const first = shares.findIndex(Boolean);
    // Equal measures leave nothing unexplained.
    if (!shares.some((share, i) => share > 0 && this.distance(measures[first], i) > 0)) return 1;
    const mean = this.kept(barycentersOf(session, measures)(shares));
    return (
      1 -
      meanSquare(residuals, shares) /
        meanSquare(
          shares.map((_, i) => this.distance(mean, i)),
          shares,
        )
    );
  }
}
