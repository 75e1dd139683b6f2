/** Points as rows, or as flat numbers: on the line, or row-major where `dim` is given. */
export type PointsInput = readonly ArrayLike<number>[] | ArrayLike<number>;

/** A point cloud, a histogram, a quantile function, a grid or a Gaussian. Masses are divided by their sum. */
export type MeasureInput =
  | PointsInput
  | { points: PointsInput; dim?: number; masses?: ArrayLike<number>; observations?: number }
  | HistogramInput
  | CurveInput
  | GridInput
  | GaussianInput
  | PreparedMeasure;

/** What `prepare` returns. */
export interface PreparedMeasure {
  readonly dim: number;
  /** Of its points, bins, knots or cells. */
  readonly count: number;
  /** A copy in plain arrays. */
  toJSON(): MeasureInput;
}

/** On the line: `counts[i]` is spread evenly from `edges[i]` to `edges[i + 1]`. */
export interface HistogramInput {
  edges: ArrayLike<number>;
  counts: ArrayLike<number>;
}

/**
 * On the line: the quantile function is linear between these knots. A repeated probability is a gap,
 * and a repeated quantile an atom. Mass outside the first and last probability sits at those quantiles.
 */
export interface CurveInput {
  probabilities: ArrayLike<number>;
  quantiles: ArrayLike<number>;
}

/** A regular grid in 2-D or 3-D. Cell i lies at `origin` + i × `spacing`. */
export interface GridLayout {
  /** How many cells each axis has. The last axis varies fastest. */
  shape: ArrayLike<number>;
  /** @default 0 */
  origin?: number | ArrayLike<number>;
  /** @default 1 */
  spacing?: number | ArrayLike<number>;
}

export interface GridInput extends GridLayout {
  /** The mass of each cell. */
  grid: ArrayLike<number>;
}

/** `covariance` is rows or flat, and may be singular. On the line, both may be numbers. */
export interface GaussianInput {
  mean: number | ArrayLike<number>;
  covariance: number | PointsInput;
}

/** A Gaussian, as returned. It is a valid `MeasureInput`. */
export interface Gaussian {
  mean: Float64Array;
  /** Row-major. */
  covariance: Float64Array;
}

/** A quantile function, as returned. It is a valid `MeasureInput`. */
export interface QuantileCurve {
  probabilities: Float64Array;
  quantiles: Float64Array;
}

/** What `toHistogram` returns. It is a valid `MeasureInput`. */
export interface Histogram {
  edges: Float64Array;
  /** Each bin's share of the mass. With `below` and `above`, they sum to 1. */
  counts: Float64Array;
  below: number;
  above: number;
}

/** What `toGrid` returns. It is a valid `MeasureInput`. */
export interface Grid {
  /** They sum to 1. */
  grid: Float64Array;
  shape: number[];
  origin: number[];
  spacing: number[];
}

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

/** The method that gave an answer. docs/accuracy.md describes each, and new names may come. */
export type SolverName =
  | "quantiles"
  | "gaussian"
  | "simplex"
  | "semi-dual"
  | "interior-point"
  | "dc"
  | "exact-dc"
  | "multi-marginal"
  | "sista"
  | "proximal"
  | "potentials"
  | "sliced"
  | "permutation";

export interface Convergence {
  solver: SolverName;
  /** `"tolerance"` if it converged, or the option that ended it. `"stalled"` means that more iterations would not help. */
  stoppedBy: "tolerance" | "maxIterations" | "timeout" | "stalled";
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
  /** At ε = 0: the points of `a`, which `transportMap` needs since the potentials tie there. */
  sources?: Float64Array;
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
  /** W₂, or W_p. */
  distance: number;
  plan?: SparsePlan;
}

export interface SlicedResult extends Convergence {
  distance: number;
  /** Of `distance`, over the random directions. */
  standardError: number;
}

/** A histogram that keeps its counts. It is a valid `MeasureInput`. */
export interface Counts {
  edges: Float64Array;
  counts: Float64Array;
}

/** A side of `compare`: a measure whose masses count observations, or several runs. */
export type SampleInput = MeasureInput | { runs: readonly MeasureInput[] };

/** `"changed"` is a change with no one direction. */
export type Verdict = "same" | "higher" | "lower" | "changed";

/** One quantile on both sides. */
export interface Shift {
  probability: number;
  baseline: number;
  candidate: number;
  /** They bound candidate − baseline, with the confidence 1 − `level`. Too few observations leave one infinite. */
  lower: number;
  upper: number;
}

export interface CoordinateChange {
  index: number;
  /** W₁ in that coordinate alone. */
  distance: number;
}

export interface ComparisonResult extends Convergence {
  verdict: Verdict;
  /** Whether a change was found, or one that matters is ruled out. If not, `"same"` says nothing. */
  conclusive: boolean;
  /** If not conclusive: about how many observations, or runs, each side needs. Missing if more cannot help. */
  needed?: number;
  /** How often chance alone gives a difference this large. */
  pValue: number;
  /** W₁ on the line. Off it, the root of the sum of the `coordinates`' squared distances. */
  distance: number;
  /** On the line. */
  shifts?: Shift[];
  /** Off the line. The first has moved most for its own spread. */
  coordinates?: CoordinateChange[];
}

/** The runs of one benchmark. Each is a measure on the line, or a single number. */
export interface BenchmarkInput {
  runs: ArrayLike<MeasureInput | number>;
  /** @default "lower" */
  better?: "lower" | "higher";
  /** Times such as "ms" and rates such as "ops/s" are converted. Other units must match. */
  unit?: string;
}

/** A side of `compareSuite`: benchmarks by name. */
export type SuiteInput = Record<string, BenchmarkInput>;

export type SuiteVerdict = "regressed" | "improved" | "same";

export interface BenchmarkComparison extends Pick<ComparisonResult, "conclusive" | "needed"> {
  name: string;
  verdict: SuiteVerdict;
  /** What `ratio` compares: `"mean"`, or a percentile such as `"p99"`. */
  statistic: string;
  /** Candidate over baseline, between `lower` and `upper` with the confidence 1 − `level`. */
  ratio: number;
  lower: number;
  upper: number;
  /** Adjusted for the whole suite. */
  pValue: number;
}

export interface SuiteResult extends Convergence {
  /** `"regressed"` if any benchmark has, and else `"improved"` if any has. */
  verdict: SuiteVerdict;
  /** Whether one has regressed, or else every benchmark is conclusive and none is `removed`. */
  conclusive: boolean;
  /** The geometric mean of the benchmarks' ratios. */
  ratio: number;
  /** Names that only the candidate has. */
  added: string[];
  /** Names that only the baseline has. */
  removed: string[];
  /** The worst first. */
  benchmarks: BenchmarkComparison[];
}

export interface MeasureResult extends Convergence {
  measure: Measure;
  /** If an input was a histogram or a quantile function: the result, of which `measure` is equal slices. */
  curve?: QuantileCurve;
  /** If the inputs were Gaussians: the result, of which `measure` has just the moments. */
  gaussian?: Gaussian;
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
  /** The `bounds` that were given, with a number for each coordinate. */
  bounds?: { lower: Float64Array; upper: Float64Array };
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
  /** The width that `bandwidth: "auto"` chose, for the first covariate. */
  bandwidth?: number;
  /** With several covariates, that of each. */
  bandwidths?: number[];
}

/** What something does to one quantile. */
export interface Effect {
  probability: number;
  value: number;
}

export interface CovariateTest {
  /** Of "this covariate adds nothing to the others". Beside others, only a global fit on the line has it. */
  pValue?: number;
  /** For a global fit on the line: the change for one unit of the covariate. The intervals hold together. */
  effects?: (Effect & { lower: number; upper: number })[];
}

/** Plain data, which `JSON.stringify` can store. */
export interface RegressionModel
  extends Convergence, Pick<RegressionResult, "bandwidth" | "bandwidths"> {
  /** Of the stored format. */
  version: number;
  /** The share of the measures' variance around their barycenter that the fit explains. */
  rSquared: number;
  /** Of "no covariate matters". */
  pValue: number;
  covariates: CovariateTest[];
  /** What `predict` reads. Its layout is the library's own. */
  fit: object;
}

export interface WeightsResult extends MeasureResult {
  /** They sum to 1. `measure` is their barycenter. */
  weights: Float64Array;
  /** W₂ from `measure` to the target. */
  distance: number;
}

export interface SyntheticControlResult extends Convergence {
  /** Of the donors. They sum to 1. */
  weights: Float64Array;
  /** As given, or as chosen. */
  ridge: number;
  offset: boolean;
  /** For every period. Each is a valid `MeasureInput`, and has its quantile function if an input was a histogram. */
  counterfactuals: ((Measure & Partial<QuantileCurve>) | Gaussian)[];
  /** W₂ from each counterfactual to what was seen. */
  distances: Float64Array;
  /** The share of all units whose error grows as much at `start`. It is at least 1 / (donors + 1). */
  pValue: number;
  /** On the line: for every period, each quantile less its counterfactual. */
  effects?: Effect[][];
}

export interface ProjectionResult extends Convergence {
  measure: Measure;
  /** If an input was a histogram or a quantile function: the exact projection. */
  curve?: QuantileCurve;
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

/** A result under `details: false`. */
export type Brief<Result> = Omit<Result, "potentials" | "history" | "objective">;

/** One way to predict a measure, or its mean, from the past ones. */
export type Predictor =
  /** The last one, moved on by its change over `span` steps. Each further step is `damping` times the last. */
  | { kind: "trend"; damping: number; span: number }
  /** An average in which each step back counts 1 − `smoothing` times as much. */
  | { kind: "average"; smoothing: number }
  /** The same season in the last `periods`, plus the share `persistence` of how the present differs from its own. */
  | { kind: "seasonal"; periods: number; persistence: number };

/** The best few predictors, best first. Their shares sum to 1. */
export type Blend = (Predictor & { share: number })[];

export interface ForecastModel {
  /** What predicts the mean, and what predicts the shape around it. */
  mean: Blend;
  shape: Blend;
  /** Whether the past was too short to choose by, so that these are the damped default. */
  isDefault: boolean;
}

export interface ForecastResult extends MeasureResult {
  model: ForecastModel;
  /** The weight of each given measure in the shape, and in the mean. Each list sums to 1. */
  weights: Float64Array;
  meanWeights: Float64Array;
  /**
   * The mean W₂ error of this many forecasts as far ahead, made within the past, and of two baselines.
   * It is missing if the past is shorter than the horizon.
   */
  backtest?: { forecast: number; noChange: number; shift: number; count: number };
  /** About nine in ten true measures lie within this W₂ of the forecast. It takes two measures to tell. */
  radius?: number;
  /** One for each of `options.probabilities`. */
  bands?: Band[];
}

/** A forecast's quantile. About nine in ten true ones lie between `lower` and `upper`. */
export interface Band {
  probability: number;
  value: number;
  lower: number;
  upper: number;
}

export interface AssessmentResult extends Convergence {
  /** The share of the measures' variance around their barycenter that the fit explains. */
  rSquared: number;
  /** Each measure's W₂ distance from the fit at its covariates. */
  residuals: Float64Array;
  /** The same from a fit to all the others. */
  leaveOneOut: Float64Array;
  /** The root mean square of `leaveOneOut`. */
  crossValidated: number;
  /** The width that `bandwidth: "auto"` chose, for the first covariate. */
  bandwidth?: number;
  /** With several covariates, that of each. */
  bandwidths?: number[];
}

export interface DistanceMatrixResult extends Convergence {
  /** Row-major. */
  distances: Float64Array;
  rows: number;
  columns: number;
}

export interface Info {
  backend: "native" | "wasm" | "js";
  /** The instruction set in use: `"simd128"` for WebAssembly, and `"none"` for the JS backend. */
  simd: string;
  threads: number;
  /** Whether the native threads come from OpenMP. */
  openmp: boolean;
  version: string;
  /** Why the addon failed to load, if it did. */
  nativeError?: string;
}
