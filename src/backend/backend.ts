// What a backend computes. The addon and its TypeScript twin both implement this, on clouds that
// are centred and scaled. Potentials are Brenier's: with rows (z, b) and columns (x, a), the plan is
//
//   πⱼᵢ = bⱼ aᵢ exp((⟨zⱼ,xᵢ⟩ − hᵢ − φⱼ)/ε),    where φ makes row j sum to bⱼ.
import type { Box } from "../measure/box.js";
import type { Cloud } from "../measure/cloud.js";
import type { Measure, SparsePlan } from "../types.js";

export interface PassRequest {
  rows: Cloud;
  columns: Cloud;
  /** h. */
  potential: Float64Array;
  epsilon: number;
  /** The share of any row's or column's mass that may be skipped. */
  slack: number;
  /** 1 for the rows' means, 2 for their covariances too. */
  moments: 0 | 1 | 2;
}

export interface PassSums {
  /** φ. */
  rowPotential: Float64Array;
  columnSums: Float64Array;
  means: Float64Array;
  /** A matrix for each row up to `FULL_COVARIANCE_DIM`; above, only its diagonal. */
  covariances: Float64Array;
  /** How many pairs were visited. */
  pairs: number;
}

export const FULL_COVARIANCE_DIM = 3;

/** The K-to-1 problem: minimise t/2 ‖Z − Y‖² − (t−1) Σ λₖ ½OT(Z, νₖ). */
export interface Extrapolation {
  /** Y. */
  anchor: Cloud;
  /** νₖ. */
  sources: Cloud[];
  /** λₖ, of sum 1. */
  weights: number[];
  time: number;
  /** Where Z may lie. */
  box?: Box;
}

interface EntropicProblem {
  rows: Cloud;
  epsilon: number;
  /** On each plan's marginal error. */
  tolerance: number;
  maxIterations: number;
  /** If set, Newton's method runs without L-BFGS being tried first. */
  prefersNewton?: boolean;
  /** Whether passes before the last may run in float32. */
  allowsSingle?: boolean;
  /** If set, SISTA runs with this fixed step. */
  sistaStep?: number;
  /** A guess for each plan. It is dropped if it turns out worse than a cold start. */
  startPotentials?: Float64Array[];
}

/** The transport of `rows` to itself. */
export interface SelfProblem extends EntropicProblem {
  kind: "self";
}

export interface TransportProblem extends EntropicProblem {
  kind: "transport";
  columns: Cloud;
}

/** The K-to-1 problem, with `rows` as its anchor and a time above 1. */
export interface ExtrapolationProblem extends EntropicProblem, Omit<Extrapolation, "anchor"> {
  kind: "extrapolation";
  stationarityTolerance: number;
  /** Of the coordinates: the units of the stationarity. */
  sizes: Float64Array;
  startPoints?: Float64Array;
}

export type Problem = SelfProblem | TransportProblem | ExtrapolationProblem;

export interface Plan {
  /** h. */
  potential: Float64Array;
  /** φ. */
  rowPotential: Float64Array;
  /** B, the barycentric images of the rows. */
  images: Float64Array;
  /** OT_ε. */
  value: number;
  /** Σ π |z − x|². */
  cost: number;
  marginalError: number;
}

export interface Solution {
  /** Z, where it moves. */
  points: Float64Array;
  plans: Plan[];
  /** Of Z − tY + (t−1) Σ λₖBₖ. */
  stationarity: number;
  iterations: number;
  /** The wider ε at which ε-scaling ran out of iterations, or else 0. */
  reachedEpsilon: number;
  passes: number;
  /** Whether it took Newton's method. */
  prefersNewton: boolean;
}

/** Z, with a potential h and a plan for each source. */
export interface PrimalDual {
  points: Float64Array;
  potentials: Float64Array[];
  plans: SparsePlan[];
}

/** Its plans have exactly the right marginals, and `gap` is the duality gap over all pairs. */
export interface Certificate extends PrimalDual {
  gap: number;
}

export interface InteriorPointRequest {
  problem: Extrapolation;
  /** Its plans are the first support. Of a pair listed twice, the first counts. */
  start: PrimalDual;
  /** The first μ: about how far the start's slacks are off. */
  barrier: number;
  wantedGap: number;
  maxIterations: number;
  mostBytes: number;
}

export interface PairSearch {
  rows: Float64Array;
  columns: Cloud;
  potential: Float64Array;
  floors: Float64Array;
  limit: number;
}

/** By ascending row, then by descending score. */
export interface Pairs {
  rows: Uint32Array;
  columns: Uint32Array;
  scores: Float64Array;
}

export interface ExactPlan extends SparsePlan {
  /** h, with ⟨zⱼ,xᵢ⟩ − hᵢ largest over i wherever the plan has mass. */
  potential: Float64Array;
  /** How far Σ π ½|z − x|² may be above the least, as proven by duals checked on all pairs. */
  dualityGap: number;
  rounds: number;
  /** Searches of all pairs, and sweeps over the simplex's own arcs. */
  passes: number;
  /** Arcs priced and nodes repriced by the simplex. */
  work: number;
}

/** Transports from `clouds[from[p]]` to `clouds[to[p]]`. */
export interface CloudPairs {
  clouds: Cloud[];
  from: Uint32Array;
  to: Uint32Array;
  /** A potential h for each pair that is not to be solved on a dense matrix. */
  guesses: (Float64Array | undefined)[];
}

/** Measures as they were given, but with positive masses. The backend borrows their points. */
export interface DenseRequest {
  rows: Measure;
  columns: Measure;
  power: number;
  /** If set, distances count in this `unit`, and no pair costs more than `cost`. */
  ceiling?: { unit: number; cost: number };
  plan: boolean;
}

export interface DenseTransport extends Pick<ExactPlan, "dualityGap" | "passes"> {
  /** The least Σ π (|z − x| / unit)^power. */
  cost: number;
  unit: number;
  plan?: SparsePlan;
}

export interface Backend {
  /** The order in which this backend likes a cloud's points. Any order is correct. */
  order(points: Float64Array, dim: number): Uint32Array;
  pass(request: PassRequest): PassSums;
  /** ⟨direction, point⟩ for all the points, for one direction after the other. It borrows both. */
  project(points: Float64Array, directions: Float64Array, dim: number): Float64Array;
  /** The same, in ascending order for each direction. */
  sortedProjections(points: Float64Array, directions: Float64Array, dim: number): Float64Array;
  /** The sum of the chosen rows, counted through `first` and on through `second`. It borrows both. */
  sumRows(
    first: Float64Array,
    second: Float64Array,
    chosen: Uint32Array,
    dim: number,
  ): Float64Array;
  /** Of a symmetric matrix, in no order. If they are wanted, `vectors` has a row for each value. */
  eigen(
    matrix: Float64Array,
    dim: number,
    wantsVectors: boolean,
  ): Record<"values" | "vectors", Float64Array>;
  /** Solves independent entropic problems. */
  solve(problems: Problem[]): Solution[];
  /** For each row j, the `limit` columns with the largest ⟨zⱼ,xᵢ⟩ − hᵢ above `floors[j]`. */
  bestPairs(search: PairSearch): Pairs;
  /** Unregularised transport. A `guess` of h, and whether it `isDense`, only affect the speed. */
  exactTransport(rows: Cloud, columns: Cloud, guess?: Float64Array, isDense?: boolean): ExactPlan;
  /** The same for any power of the distance, in one job that needs no centring or ordering. */
  denseTransport(request: DenseRequest): DenseTransport;
  /** Only the least Σ π ½|z − x|² of many such transports, with their gaps and passes. */
  exactCosts(pairs: CloudPairs): Record<"costs" | "dualityGaps" | "passes", Float64Array>;
  /** The K-to-1 problem at ε = 0 and a time above 1, until its duality gap is as small as wanted. */
  interiorPoint(request: InteriorPointRequest): Certificate & { iterations: number };
}

/**
 * A backend calls this every few milliseconds, with an infinite residual if it has none to report.
 * It returns how many threads to use from now on, and stops the solve by throwing.
 */
export type Poll = (iteration: number, residual: number) => number;
