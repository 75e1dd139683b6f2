// The solvers' signatures, stated once for the blocking entry, the promise entry and the queue.
import type {
  BarycenterResult,
  ConvexOrderResult,
  DivergenceResult,
  ExtrapolationResult,
  MapResult,
  MeasureInput,
  MeasureResult,
  Options,
  PointsInput,
  ProjectionResult,
  RegressionResult,
  SourceInput,
  TransportResult,
  WassersteinResult,
} from "../types.js";
import { type CallName, CALLS } from "./table.js";

type Returns<Mode, Result> = Mode extends "promise" ? Promise<Result> : Result;
type Measures = readonly MeasureInput[];

export interface Solvers<Mode extends "blocking" | "promise"> {
  /**
   * The measure that minimises Σ wᵢ ½W₂²(·, νᵢ). Weights may be negative; their sum must be positive.
   *
   * @example
   * barycenter([a, b, c], [1, 1, -1]); // a + b − c, as distributions
   */
  barycenter: (
    measures: Measures,
    weights: ArrayLike<number>,
    options?: Options,
  ) => Returns<Mode, BarycenterResult>;
  /**
   * Continues the motion from `from`, at time 0, through `to`, at time 1, up to time t ≥ 1.
   *
   * @example
   * extrapolate(lastYear, thisYear, 2); // next year
   */
  extrapolate: (
    from: SourceInput,
    to: MeasureInput,
    t: number,
    options?: Options,
  ) => Returns<Mode, ExtrapolationResult>;
  /** Where an extrapolation takes any points, in or outside its sample. `from` is as it was then. */
  extrapolationMap: (
    from: SourceInput,
    result: ExtrapolationResult,
    points: MeasureInput,
    options?: Options,
  ) => Returns<Mode, MapResult>;
  /**
   * Fréchet regression: the measure that a linear fit predicts at each query.
   *
   * @example
   * regress([1990, 2000, 2010], [a, b, c], [2020]);
   */
  regress: (
    covariates: PointsInput,
    measures: Measures,
    queries: PointsInput,
    options?: Options,
  ) => Returns<Mode, RegressionResult[]>;
  /** The weighted mean of the transport maps from `base`: one transport a measure, and no descent. */
  linearizedBarycenter: (
    base: MeasureInput,
    measures: Measures,
    weights: ArrayLike<number>,
    options?: Options,
  ) => Returns<Mode, MeasureResult>;
  /** `count` points of equal mass that stand for the measure. */
  quantize: (
    measure: MeasureInput,
    count: number,
    options?: Options,
  ) => Returns<Mode, BarycenterResult>;
  /** The nearest measure, in W₂, that is below `bound` in convex order. */
  projectConvexOrder: (
    measure: MeasureInput,
    bound: MeasureInput,
    options?: Options,
  ) => Returns<Mode, ProjectionResult>;
  /** Whether a ≤ b in convex order, with a witness either way. */
  checkConvexOrder: (
    a: MeasureInput,
    b: MeasureInput,
    options?: Options,
  ) => Returns<Mode, ConvexOrderResult>;
  /** Optimal transport from `a` to `b` for the squared distance; entropic unless `epsilon` is 0. */
  transport: (
    a: MeasureInput,
    b: MeasureInput,
    options?: Options,
  ) => Returns<Mode, TransportResult>;
  /** The Sinkhorn divergence S_ε, and its gradient in the points of `a`. */
  divergence: (
    a: MeasureInput,
    b: MeasureInput,
    options?: Options,
  ) => Returns<Mode, DivergenceResult>;
  /** The exact distance W₂. */
  wasserstein: (
    a: MeasureInput,
    b: MeasureInput,
    options?: Options,
  ) => Returns<Mode, WassersteinResult>;
}

export const CALL_NAMES = Object.keys(CALLS) as CallName[];

/** One function for each call, all going through `dispatch`. */
export function bindSolvers<Mode extends "blocking" | "promise">(
  dispatch: (call: CallName, args: unknown[]) => unknown,
): Solvers<Mode> {
  const entries = CALL_NAMES.map((call) => [call, (...args: unknown[]) => dispatch(call, args)]);
  return Object.fromEntries(entries) as Record<CallName, never>;
}
