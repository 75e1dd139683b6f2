// The calls on the line in closed form: Petersen and Müller, "Fréchet regression for random objects
// with Euclidean predictors" (2019).
import {
  type Curve,
  curveOf,
  type Distribution,
  equalSlices,
  orderOf,
  sliceMeans,
  SLICES,
  valuesAt,
  withPoints,
} from "../../measure/curve.js";
import type { Sources } from "../../measure/input/reader.js";
import { Arena } from "../../numeric/arena.js";
import { pace } from "../../numeric/pace.js";
import { sortedOrder } from "../../numeric/sort.js";
import {
  gather,
  havingMass,
  largestMagnitude,
  normalized,
  scaled,
  scatter,
  sum,
} from "../../numeric/vectors.js";
import type {
  BarycenterResult,
  ExtrapolationResult,
  Measure,
  QuantileCurve,
  SparsePlan,
} from "../../types.js";
import { emptyPlan, renamed } from "../plans/sparse.js";
import { CLOSED_FORM, type Session } from "../session.js";
import { curveDifference, meanOf, squareAbout, weightedMean } from "./algebra.js";
import { clippedCurve, isotonicCurve } from "./isotonic.js";
import { monotonePlan } from "./monotone.js";
import { atomsOf, stepsOf } from "./steps.js";

/** The barycenters of one list of measures: the rising function nearest to Σ wᵢQᵢ, within the bounds. */
export class LineSolver {
  readonly curves: Curve[];
  readonly slices: number;
  readonly arena = new Arena();
  private readonly orders: (Uint32Array | undefined)[];
  private knownRows?: Rows[];

  /** Unless it `isContinuous`, the measures are points, and so are its results. */
  constructor(
    private readonly session: Session,
    private readonly measures: Distribution[],
    private readonly isContinuous = true,
  ) {
    this.orders = measures.map((one) => {
      session.check();
      return isContinuous ? undefined : orderOf(withPoints(one));
    });
    this.curves = measures.map((one, i) =>
      isContinuous ? curveOf(one) : stepsOf(withPoints(one), this.orders[i]),
    );
    const { particles } = session.settings;
    const most = measures.reduce(
      (count, { curve, masses }) =>
        Math.max(count, curve ? curve.probabilities.length - 1 : masses.length),
      SLICES,
    );
    this.slices = typeof particles === "number" ? particles : most;
  }

  /** Σ wᵢQᵢ / Σ wᵢ. */
  mean(weights: Float64Array): Curve {
    const used = this.curves.filter((_, i) => weights[i] !== 0);
    return weightedMean(
      used,
      weights.filter((weight) => weight !== 0),
    );
  }

  /** The barycenter, given the weighted `mean` of the curves. */
  solve(weights: Float64Array, mean = this.mean(weights)): BarycenterResult {
    const { session, arena } = this;
    const fit = clippedCurve(isotonicCurve(mean, arena), session.settings.bounds);
    const measure = this.isContinuous ? equalSlices(fit, this.slices, arena) : atomsOf(fit);
    const result = Object.assign(
      session.conclude(CLOSED_FORM),
      { measure },
      this.plansIfAsked(weights, measure),
    ) as BarycenterResult;
    if (this.isContinuous) {
      const probabilities = fit === mean ? arena.copy(fit.probabilities) : fit.probabilities;
      result.curve = { probabilities, quantiles: fit.quantiles };
    }
    // The details would only be dropped again.
    if (session.settings.details === false) return result;
    const objective = this.objective(normalized(weights), mean, fit);
    const potentials = this.rows().map((rows, i) =>
      weights[i] === 0 ? new Float64Array() : potentialOn(rows, fit, arena),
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
      rowsOf(withPoints(measure), this.curves[i], this.orders[i]),
    ));
  }

  /** Σ wᵢ‖Q − Qᵢ‖² = ‖Q − S‖² + Σ wᵢ‖Qᵢ − c‖² − ‖S − c‖², for S = Σ wᵢQᵢ and any constant c. */
  private objective(weights: Float64Array, total: Curve, curve: Curve): number {
    const centre = meanOf(total);
    const squares = this.rows().map(
      ({ mean, variance }, i) => weights[i] * (variance + (mean - centre) ** 2),
    );
    return (
      (squareAbout(curveDifference(curve, total), 0) + sum(squares) - squareAbout(total, centre)) /
      2
    );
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

function rowsOf(
  measure: Measure,
  curve: Curve = curveOf(measure),
  fullOrder = sortedOrder(measure.points),
): Rows {
  const shares = normalized(measure.masses);
  const order = havingMass(fullOrder, shares);
  const sorted = gather(shares, fullOrder);
  const levels = new Float64Array(sorted.length);
  for (let p = 0, level = 0; p < sorted.length; p++) levels[p] = Math.min((level += sorted[p]), 1);
  const mean = meanOf(curve);
  const variance = squareAbout(curve, mean);
  return {
    points: measure.points,
    order,
    masses: order === fullOrder ? sorted : gather(shares, order),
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
  pace(points.length);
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
  const solver = new LineSolver(session, [...from.measures, to]);
  const shares = normalized(from.weights);
  const weights = Float64Array.of(...scaled(shares, 1 - t), t);
  const total = solver.mean(weights);
  const { curve = total, potentials = [], objective } = solver.solve(weights, total);
  const mixed = solver.mean(Float64Array.of(...shares, 0));
  let start = mixed;
  if (t > 1) {
    const { quantiles, ...knots } = curveDifference(curve, total);
    start = curveDifference(mixed, { ...knots, quantiles: scaled(quantiles, 1 / (t - 1)) });
  }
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
    ...session.conclude(CLOSED_FORM),
  };
}

/** The projection in convex order is V − iso(V − Q), for the bound's quantile function Q. */
export function projectCurve(
  measure: Distribution,
  bound: Distribution,
): { curve: QuantileCurve; distance: number } {
  const own = curveOf(measure);
  const move = isotonicCurve(curveDifference(own, curveOf(bound)));
  // The difference rises already. Fitting it again only irons out rounding.
  const curve = isotonicCurve(curveDifference(own, move));
  return { curve, distance: Math.sqrt(squareAbout(move, 0)) };
}
