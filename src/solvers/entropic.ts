import type { Problem } from "../backend/backend.js";
import type { Box } from "../measure/box.js";
import type { Cloud } from "../measure/cloud.js";
import { evenSizes } from "../numeric/residuals.js";
import { rootMeanSquare, scaled } from "../numeric/vectors.js";
import type { Session } from "./session.js";

const DEFAULT_ITERATIONS = 20_000;
const DEFAULT_SISTA_ITERATIONS = 1_000_000;
/** Particles this many times wider than the inputs are judged by their own width. */
const LARGE_GROWTH = 10;

/** States entropic problems for the backend, at one ε and by the session's method. */
export class Entropic {
  private readonly isSista: boolean;
  private readonly maxIterations: number;
  private readonly givenSizes?: Float64Array;

  /**
   * `maxIterations` is the user's limit where these problems are the outermost loop. It bounds the
   * inner solves of SISTA too, which may otherwise take a million steps each.
   */
  constructor(
    readonly session: Session,
    readonly epsilon: number,
    { maxIterations, sizes }: { maxIterations?: number; sizes?: Float64Array } = {},
  ) {
    this.isSista = session.settings.method === "sista";
    const ofSista = session.settings.maxIterations ?? DEFAULT_SISTA_ITERATIONS;
    this.maxIterations = maxIterations ?? (this.isSista ? ofSista : DEFAULT_ITERATIONS);
    this.givenSizes = sizes;
  }

  /** The units in which the stationarity of these particles is measured. */
  sizesFor({ points, masses, dim }: Cloud): Float64Array {
    // Large weights throw the particles far beyond the inputs, and their errors grow alike.
    const growth = Math.max(rootMeanSquare(points, masses) / LARGE_GROWTH, 1);
    return scaled(this.givenSizes ?? evenSizes(dim), growth);
  }

  /** Without a target, the transport of `rows` to itself. */
  transport(
    rows: Cloud,
    target: Cloud | undefined,
    tolerance: number,
    guess?: Float64Array,
  ): Problem {
    return {
      rows,
      targets: target ? [target] : [],
      weights: target ? [1] : [],
      time: 0,
      epsilon: this.epsilon,
      tolerance,
      stationarityTolerance: tolerance,
      sizes: evenSizes(rows.dim),
      maxIterations: this.maxIterations,
      step: this.isSista ? 1 : undefined,
      startPotentials: guess && [guess],
    };
  }

  extrapolation(
    { anchor, sources, weights, time, box }: Extrapolation,
    tolerance: number,
    stationarityTolerance: number,
    guess?: Guess,
  ): Problem {
    // The gradient in Z has a Lipschitz constant near 1 + (t − 1)·variance/ε, and the variance is 1.
    const safeStep = 1 / (time + (time - 1) / this.epsilon);
    return {
      rows: anchor,
      targets: sources,
      weights,
      time,
      epsilon: this.epsilon,
      tolerance,
      stationarityTolerance,
      sizes: this.sizesFor({ ...anchor, points: guess?.points ?? anchor.points }),
      maxIterations: this.maxIterations,
      step: this.isSista ? (this.session.settings.step ?? safeStep) : undefined,
      box,
      startPoints: guess?.points,
      startPotentials: guess?.potentials,
    };
  }
}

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

export interface Guess {
  points: Float64Array;
  potentials?: Float64Array[];
}
