import type { Problem } from "../backend/backend.js";
import type { Cloud } from "../measure/frame.js";
import type { Session } from "./session.js";

const DEFAULT_ITERATIONS = 20_000;
const DEFAULT_SISTA_ITERATIONS = 1_000_000;

/** States entropic problems for the backend, at one ε and by the session's method. */
export class Entropic {
  private readonly isSista: boolean;
  private readonly maxIterations: number;

  /** `maxIterations` is the user's limit where these problems are the outermost loop. */
  constructor(
    readonly session: Session,
    readonly epsilon: number,
    maxIterations?: number,
  ) {
    this.isSista = session.settings.method === "sista";
    this.maxIterations =
      maxIterations ?? (this.isSista ? DEFAULT_SISTA_ITERATIONS : DEFAULT_ITERATIONS);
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
      maxIterations: this.maxIterations,
      step: this.isSista ? 1 : undefined,
      startPotentials: guess && [guess],
    };
  }

  extrapolation(
    { anchor, sources, weights, time }: Extrapolation,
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
      maxIterations: this.maxIterations,
      step: this.isSista ? (this.session.settings.step ?? safeStep) : undefined,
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
}

export interface Guess {
  points: Float64Array;
  potentials?: Float64Array[];
}
