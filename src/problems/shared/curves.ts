// The calls on the line in closed form, for inputs that are quantile functions.
import {
  curveOf,
  type Distribution,
  equalSlices,
  sliceMeans,
  SLICES,
  valuesAt,
  withPoints,
} from "../../measure/curve.js";
import type { Sources } from "../../measure/reader.js";
import { Arena } from "../../numeric/arena.js";
import { sortedOrder } from "../../numeric/sort.js";
import {
  gather,
  largestMagnitude,
  normalized,
  scaled,
  scatter,
  sum,
} from "../../numeric/vectors.js";
import { curveDistance, meanOf, squareAbout, weightedSum } from "../../solvers/curves/algebra.js";
import { clippedCurve, isotonicCurve } from "../../solvers/curves/isotonic.js";
import { monotonePlan } from "../../solvers/line/monotone.js";
import { emptyPlan, renamed } from "../../solvers/plans/sparse.js";
import type { Session } from "../../solvers/session.js";
import type {
  BarycenterResult,
  ExtrapolationResult,
  Measure,
  QuantileCurve,
  SparsePlan,
} from "../../types.js";

/** Whether a call has a histogram or a quantile function, and nothing that asks for particles. */
export function isContinuous({ settings }: Session, measures: Distribution[]): boolean {
  const { epsilon = 0, method = "auto", particles } = settings;
  return (
    epsilon === 0 &&
    method === "auto" &&
    typeof particles !== "object" &&
    measures.some(({ curve }) => curve)
  );
}

/** The barycenters of one list of measures: the rising function nearest to Σ wᵢQᵢ, within the bounds. */
export class CurveSolver {
  readonly curves: QuantileCurve[];
  readonly slices: number;
  readonly arena = new Arena();
  private knownRows?: Rows[];

  constructor(
    private readonly session: Session,
    private readonly measures: Distribution[],
  ) {
    this.curves = measures.map(curveOf);
    const { particles } = session.settings;
    const most = measures.reduce(
      (count, { curve, masses }) =>
        Math.max(count, curve ? curve.probabilities.length - 1 : masses.length),
      SLICES,
    );
    this.slices = typeof particles === "number" ? particles : most;
  }

  /** Σ wᵢQᵢ, for weights of sum 1. */
  sum(weights: Float64Array): QuantileCurve {
    const used = this.curves.filter((_, i) => weights[i] !== 0);
    return weightedSum(
      used,
      weights.filter((weight) => weight !== 0),
      () => this.session.control.check(),
    );
  }

  /** The barycenter, given its `total` Σ wᵢQᵢ. */
  solve(weights: Float64Array, total = this.sum(weights)): BarycenterResult {
    const { session } = this;
    const fit = clippedCurve(isotonicCurve(total, this.arena), session.settings.bounds);
    const curve =
      fit === total
        ? { probabilities: this.arena.copy(fit.probabilities), quantiles: fit.quantiles }
        : fit;
    const measure = equalSlices(curve, this.slices, this.arena);
    const result = Object.assign(
      session.conclude(0, 0, 0),
      { measure, curve },
      this.plansIfAsked(weights, measure),
    );
    // The details would only be dropped again.
    if (session.settings.details === false) return result as BarycenterResult;
    const objective = this.objective(weights, total, curve);
    const potentials = this.rows().map((rows, i) =>
      weights[i] === 0 ? new Float64Array() : potentialOn(rows, curve, this.arena),
    );
    return Object.assign(result, { objective, history: [objective], potentials });
  }

  plansIfAsked(weights: Float64Array, from: Measure): { plans?: SparsePlan[] } {
    if (!this.session.settings.plan) return {};
    const own = rowsOf(from);
    const plans = this.rows().map(({ order, masses }, i) => {
      if (weights[i] === 0) return emptyPlan();
      const plan = renamed(monotonePlan(own, { masses }), own.order);
      return { ...plan, columns: plan.columns.map((column) => order[column]) };
    });
    return { plans };
  }

  private rows(): Rows[] {
    return (this.knownRows ??= this.measures.map((measure, i) =>
      rowsOf(withPoints(measure), this.curves[i]),
    ));
  }

  /** Σ wᵢ‖Q − Qᵢ‖² = ‖Q − S‖² + Σ wᵢ‖Qᵢ − c‖² − ‖S − c‖², for S = Σ wᵢQᵢ and any constant c. */
  private objective(weights: Float64Array, total: QuantileCurve, curve: QuantileCurve): number {
    const centre = meanOf(total);
    const squares = this.rows().map(
      ({ mean, variance }, i) => weights[i] * (variance + (mean - centre) ** 2),
    );
    return (curveDistance(curve, total) ** 2 + sum(squares) - squareAbout(total, centre)) / 2;
  }
}

/** A measure's points, and the order, masses and cumulative levels of those that have mass. */
interface Rows {
  points: Float64Array;
  order: Uint32Array;
  masses: Float64Array;
  /** All the points in order, with the level between each and the next. */
  fullOrder: Uint32Array;
  levels: Float64Array;
  /** Room for a quantile at each level. */
  z: Float64Array;
  mean: number;
  variance: number;
}

function rowsOf(measure: Measure, curve = curveOf(measure)): Rows {
  const shares = normalized(measure.masses);
  const fullOrder = sortedOrder(measure.points);
  const order = fullOrder.filter((i) => shares[i] > 0);
  let level = 0;
  const levels = gather(shares, fullOrder).map((share) => Math.min((level += share), 1));
  const mean = meanOf(curve);
  const variance = squareAbout(curve, mean);
  return {
    points: measure.points,
    order,
    masses: gather(shares, order),
    fullOrder,
    levels,
    z: levels.slice(),
    mean,
    variance,
  };
}

/** g has the slope 2(x − z), where z is the result's quantile at the level between two points. */
function potentialOn(
  { points, fullOrder, levels, z }: Rows,
  curve: QuantileCurve,
  arena: Arena,
): Float64Array {
  const potential = arena.take(points.length);
  valuesAt(curve, levels, z);
  for (let p = 1; p < fullOrder.length; p++) {
    const before = fullOrder[p - 1];
    const here = fullOrder[p];
    const slope = points[before] + points[here] - 2 * z[p - 1];
    potential[here] = potential[before] + slope * (points[here] - points[before]);
  }
  return potential;
}

/** The mean of Q over the levels that each point of a measure holds, row for row with it. */
export function alongRows(curve: QuantileCurve, measure: Measure): Measure {
  const masses = normalized(measure.masses);
  const order = sortedOrder(measure.points);
  const points = scatter(
    new Float64Array(order.length),
    sliceMeans(curve, gather(masses, order)),
    order,
  );
  return { points, dim: 1, masses };
}

/** The barycenter with the weights t and −(t − 1)λ. Its origin is (tY − Z)/(t − 1). */
export function extrapolateCurves(
  session: Session,
  from: Sources,
  to: Distribution,
  t: number,
): ExtrapolationResult {
  const solver = new CurveSolver(session, [...from.measures, to]);
  const shares = normalized(from.weights);
  const weights = Float64Array.of(...scaled(shares, 1 - t), t);
  const total = solver.sum(weights);
  const { curve = total, potentials = [], objective } = solver.solve(weights, total);
  const mixed = solver.sum(Float64Array.of(...shares, 0));
  const start =
    t === 1 ? mixed : weightedSum([mixed, weightedSum([total, curve], [1, -1])], [1, 1 / (t - 1)]);
  const rows = (one: QuantileCurve) =>
    to.curve ? equalSlices(one, solver.slices, solver.arena) : alongRows(one, to);
  const measure = rows(curve);
  const { plans } = solver.plansIfAsked(Float64Array.of(...shares, 0), measure);
  const { bounds } = session.settings;
  return {
    measure,
    curve,
    origin: rows(start),
    objective,
    potentials: potentials.slice(0, -1),
    t,
    debias: false,
    errorBound: Number.EPSILON * t * largestMagnitude(total.quantiles),
    ...(bounds ? { bounds } : {}),
    ...(plans ? { plans: plans.slice(0, -1) } : {}),
    ...session.conclude(0, 0, 0),
  };
}

/** The projection in convex order is V − iso(V − Q), for the bound's quantile function Q. */
export function projectCurve(
  measure: Distribution,
  bound: Distribution,
): { curve: QuantileCurve; distance: number } {
  const own = curveOf(measure);
  const move = isotonicCurve(weightedSum([own, curveOf(bound)], [1, -1]));
  // The difference rises already. Fitting it again only irons out rounding.
  const curve = isotonicCurve(weightedSum([own, move], [1, -1]));
  return { curve, distance: Math.sqrt(squareAbout(move, 0)) };
}
