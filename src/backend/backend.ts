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

/**
 * With no target: the transport of `rows` to itself.
 * With time 0: the transport of `rows` to one target.
 * With time > 1: the K-to-1 extrapolation from the targets to `rows`.
 */
export interface Problem {
  rows: Cloud;
  targets: Cloud[];
  /** λ, one for each target. */
  weights: number[];
  time: number;
  epsilon: number;
  /** On each plan's marginal error. */
  tolerance: number;
  stationarityTolerance: number;
  /** Of the coordinates: the units of the stationarity. */
  sizes: Float64Array;
  maxIterations: number;
  /** If set, Newton's method runs without L-BFGS being tried first. */
  isStiff?: boolean;
  /** Whether passes before the last may run in float32. */
  allowsSingle?: boolean;
  /** Where Z may lie. */
  box?: Box;
  /** If set, run fixed-step SISTA. */
  step?: number;
  /** A guess. It is dropped if it turns out worse than a cold start. */
  startPoints?: Float64Array;
  startPotentials?: Float64Array[];
}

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
  passes: number;
  /** Whether it took Newton's method. */
  isStiff: boolean;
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
  /**
   * L, for a positive semidefinite LLᵀ whose row i is stored from column `firsts[i]` to the
   * diagonal. The diagonal of the result holds 1/Lᵢᵢ, or 0 where a pivot vanishes.
   */
  cholesky(firsts: Uint32Array, entries: Float64Array): Float64Array;
}

/**
 * A backend calls this every few milliseconds, with an infinite residual if it has none to report.
 * It returns how many threads to use from now on, and stops the solve by throwing.
 */
export type Poll = (iteration: number, residual: number) => number;
