/** Points as rows, or as flat numbers: on the line, or row-major where `dim` is given. */
export type PointsInput = readonly ArrayLike<number>[] | ArrayLike<number>;

/** A point cloud. Masses default to equal, and are divided by their sum. */
export type MeasureInput =
  PointsInput | { points: PointsInput; dim?: number; masses?: ArrayLike<number> };

/** A point cloud as the solvers return it. It is a valid `MeasureInput`. */
export interface Measure {
  /** Row-major: `dim` numbers a point. */
  points: Float64Array;
  dim: number;
  /** They sum to 1. */
  masses: Float64Array;
}

/** What `extrapolate` moves away from: one measure, or several with weights ≥ 0. */
export type SourceInput =
  MeasureInput | { measures: readonly MeasureInput[]; weights?: ArrayLike<number> };

export interface Progress {
  /** What is being iterated; the last report has `"done"`. */
  stage: "transport" | "extrapolation" | "exact" | "descent" | "regression" | "done";
  iteration: number;
  residual: number;
}

export type WarmStart = TransportResult | DivergenceResult | ExtrapolationResult | BarycenterResult;

export interface Convergence {
  /** Promises `residual ≤ tolerance` and finite outputs. */
  converged: boolean;
  /** How far the result is from solving its problem. It has no unit. */
  residual: number;
  iterations: number;
  /** Passes over the pairs of points: a measure of work that does not depend on the load. */
  passes: number;
  /** The ε that was used. */
  epsilon: number;
}

/** Entry p moves `masses[p]` from point `rows[p]` of one measure to `columns[p]` of the other. */
export interface SparsePlan {
  rows: Uint32Array;
  columns: Uint32Array;
  masses: Float64Array;
}

export interface TransportResult extends Convergence {
  /** OT_ε. */
  value: number;
  /** Σ π |x − y|². */
  cost: number;
  /** The barycentric image of each point of `a`, row-major. */
  map: Float64Array;
  /** f on `a` and g on `b`, with πᵢⱼ = aᵢ bⱼ exp((fᵢ + gⱼ − |xᵢ − yⱼ|²)/2ε). */
  potentials: [Float64Array, Float64Array];
  plan?: SparsePlan;
}

export interface DivergenceResult extends Convergence {
  /** S_ε. */
  value: number;
  /** ∂S_ε/∂xᵢ for each point of `a`, row-major. Divide by 2aᵢ for a displacement. */
  gradient: Float64Array;
  /** Those of the transport from `a` to `b`. */
  potentials: [Float64Array, Float64Array];
  plan?: SparsePlan;
}

export interface WassersteinResult extends Convergence {
  /** W₂. */
  distance: number;
  plan?: SparsePlan;
}

export interface MeasureResult extends Convergence {
  measure: Measure;
  /** From `measure` to each input measure. Empty for a measure of weight 0. */
  plans?: SparsePlan[];
}

export interface BarycenterResult extends MeasureResult {
  /** Σ wᵢ ½OT_ε, or with S_ε if debiased. */
  objective: number;
  /** The objective along the descent, ending with `objective`. */
  history: number[];
  /** g of the transport from `measure` to each input measure. Empty for a measure of weight 0. */
  potentials: Float64Array[];
  /** At ε = 0 where the solution is unique: a bound on the W₂ distance to it. */
  errorBound?: number;
}

export interface ExtrapolationResult extends MeasureResult {
  /** Where the geodesic through `to` and `measure` starts, row for row. */
  origin: Measure;
  objective: number;
  /** g of the transport from `measure` to each source. Empty for a source of weight 0. */
  potentials: Float64Array[];
  t: number;
  debias: boolean;
  /** At ε = 0: a bound on the RMS distance of the points from the true solution's. */
  errorBound?: number;
}

export interface MapResult extends Convergence {
  /** Where each point goes, row-major. */
  points: Float64Array;
}

export interface RegressionResult extends BarycenterResult {
  /** The weight of each sample measure. They sum to 1. */
  weights: Float64Array;
}

export interface ProjectionResult extends Convergence {
  measure: Measure;
  /** The RMS distance that the points moved. */
  distance: number;
  /** A bound on the RMS distance of the points from the true projection's. */
  errorBound: number;
  /** From `measure` to the bound, with each point the mean of where its mass goes. */
  plan?: SparsePlan;
}

/** ψ(x) = maxⱼ ⟨slopesⱼ, x − center⟩ + interceptsⱼ. */
export interface ConvexFunction {
  /** Row-major. */
  slopes: Float64Array;
  intercepts: Float64Array;
  center: Float64Array;
}

export type ConvexOrderResult = Convergence & {
  /** How far the projection moves `a`. */
  distance: number;
} & (
    | {
        holds: true;
        /** From `a` to `b`, with each point the mean of where its mass goes, up to `distance`. */
        plan: SparsePlan;
      }
    | {
        holds: false;
        /** A convex function whose mean is larger under `a` than under `b`. */
        separator: ConvexFunction;
      }
  );

export interface Info {
  backend: "native" | "js";
  /** The instruction set in use; `"none"` for the JS backend. */
  simd: string;
  threads: number;
  /** Whether the native threads come from OpenMP. */
  openmp: boolean;
  version: string;
  /** Why the addon failed to load, if it did. */
  nativeError?: string;
}
