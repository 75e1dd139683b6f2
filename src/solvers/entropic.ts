import type {
  Extrapolation,
  ExtrapolationProblem,
  Plan,
  SelfProblem,
  TransportProblem,
} from "../backend/backend.js";
import type { Cloud } from "../measure/cloud.js";
import { evenSizes } from "../numeric/residuals.js";
import { rootMeanSquare, scaled } from "../numeric/vectors.js";
import type { Session } from "./session.js";

const DEFAULT_ITERATIONS = 20_000;
/** Past this factor, errors grow in proportion to the time t, or to the particles' width over the inputs'. */
const LARGE_GROWTH = 10;

/** The factor by which a long time, or a wide answer, raises the error allowed. */
export function growthAt(size: number): number {
  return Math.max(size / LARGE_GROWTH, 1);
}

/** The published scheme SISTA. Its own limit bounds inner solves too, which may take a million steps. */
export interface Sista {
  /** By default, one that is safe. */
  step?: number;
  maxIterations: number;
}

/** How entropic problems are regularised and solved. A `Method` is one. */
export interface Scheme {
  /** ε, in the frame's units. */
  relativeEpsilon: number;
  sista?: Sista;
}

/** States entropic problems for the backend, at one ε and by one scheme. */
export class Entropic {
  readonly epsilon: number;
  readonly sista?: Sista;
  private readonly maxIterations: number;
  /** Of the coordinates; by default those of a round cloud. */
  readonly sizes?: Float64Array;

  /** `maxIterations` is the user's limit where these problems are the outermost loop. */
  constructor(
    readonly session: Session,
    { relativeEpsilon, sista }: Scheme,
    { maxIterations, sizes }: { maxIterations?: number; sizes?: Float64Array } = {},
  ) {
    this.epsilon = relativeEpsilon;
    this.sista = sista;
    this.maxIterations = maxIterations ?? sista?.maxIterations ?? DEFAULT_ITERATIONS;
    this.sizes = sizes;
  }

  /** The units in which the stationarity of these particles is measured. */
  sizesFor({ points, masses, dim }: Cloud): Float64Array {
    return scaled(this.sizes ?? evenSizes(dim), growthAt(rootMeanSquare(points, masses)));
  }

  /** Solves transports, and gives the plan of each. */
  plans(problems: (SelfProblem | TransportProblem)[]): Plan[] {
    return this.session.solve(problems).map(({ plans: [plan] }) => plan);
  }

  selfTransport(rows: Cloud, tolerance: number, guess?: Float64Array): SelfProblem {
    const { epsilon, maxIterations } = this;
    const startPotentials = guess && [guess];
    return { kind: "self", rows, epsilon, tolerance, maxIterations, startPotentials };
  }

  transport(
    rows: Cloud,
    columns: Cloud,
    tolerance: number,
    guess?: Float64Array,
  ): TransportProblem {
    const { epsilon, maxIterations } = this;
    return {
      kind: "transport",
      rows,
      columns,
      epsilon,
      tolerance,
      maxIterations,
      sistaStep: this.sista && 1,
      startPotentials: guess && [guess],
    };
  }

  extrapolation(
    { anchor, sources, weights, time, box }: Extrapolation,
    tolerance: number,
    stationarityTolerance: number,
    guess?: Guess,
  ): ExtrapolationProblem {
    // The gradient in Z has a Lipschitz constant near 1 + (t − 1)·variance/ε, and the variance is 1.
    const safeStep = 1 / (time + (time - 1) / this.epsilon);
    return {
      kind: "extrapolation",
      rows: anchor,
      sources,
      weights,
      time,
      box,
      epsilon: this.epsilon,
      tolerance,
      stationarityTolerance,
      sizes: this.sizesFor({ ...anchor, points: guess?.points ?? anchor.points }),
      maxIterations: this.maxIterations,
      sistaStep: this.sista && (this.sista.step ?? safeStep),
      startPoints: guess?.points,
      startPotentials: guess?.potentials,
    };
  }
}

export interface Guess {
  points: Float64Array;
  potentials?: Float64Array[];
}
