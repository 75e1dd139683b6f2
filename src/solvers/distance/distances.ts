import type { Cloud } from "../../measure/cloud.js";
import { curveOf, type Distribution } from "../../measure/curve.js";
import { Frame } from "../../measure/framing/frame.js";
import { largestMagnitude, squaredDistance } from "../../numeric/vectors.js";
import type { Convergence } from "../../types.js";
import { exactCosts } from "../exact/transport.js";
import { buresSquare, gaussianDistance } from "../gaussian/bures.js";
import { gaussiansIn } from "../gaussian/solver.js";
import { curveDifference, meanOf, squareAbout } from "../line/algebra.js";
import { curveDistance } from "../line/distance.js";
import { Session } from "../session.js";
import { exactDistance } from "./exact.js";
import { EXACT_SHARE } from "./pair.js";

/** Pairs solved in one call of the backend: enough for every thread, and few enough to stop soon. */
const MOST_PAIRS = 4096;
const MOST_GUESSED_POINTS = 200_000;
/** A mean is off by a few last bits of the largest coordinate. */
const MEAN_ROUNDING = 16 * Number.EPSILON;

type OfPair = (i: number, j: number) => number;

interface ClosedForms {
  measures: { mean: Float64Array }[];
  distance: OfPair;
  /** W₂² once both are centred. */
  shapeCost: OfPair;
}

/** Gaussians and quantile functions need no transport. */
function closedFormsOf({ backend }: Session, measures: Distribution[]): ClosedForms | undefined {
  const gaussians = gaussiansIn(measures);
  if (gaussians) {
    return {
      measures: gaussians,
      distance: (i, j) => gaussianDistance(backend, gaussians[i], gaussians[j]),
      shapeCost: (i, j) => buresSquare(backend, gaussians[i].factor, gaussians[j].factor),
    };
  }
  if (!measures.some(({ curve }) => curve)) return undefined;
  const curves = measures.map(curveOf);
  const means = curves.map(meanOf);
  return {
    measures: means.map((mean) => ({ mean: Float64Array.of(mean) })),
    distance: (i, j) => curveDistance(curves[i], curves[j]),
    shapeCost: (i, j) => squareAbout(curveDifference(curves[i], curves[j]), means[i] - means[j]),
  };
}

/** Distances within one list of measures, each of which is prepared once. */
export class Distances {
  private readonly space: Frame | ClosedForms;
  private readonly known = new Map<number, number>();
  /** The transports that needed more care than the rest. */
  readonly careful: Convergence[] = [];
  private readonly means: Float64Array[];

  constructor(
    private readonly session: Session,
    private readonly measures: Distribution[],
  ) {
    this.space = closedFormsOf(session, measures) ?? session.frame(measures, true);
    this.means = this.space.measures.map(({ mean }) => mean);
  }

  mean(i: number): Float64Array {
    return this.means[i];
  }

  /** W₂² between the two measures once each is centred. It is remembered. */
  ofShapes(i: number, j: number): number {
    if (i === j) return 0;
    const key = Math.min(i, j) * this.measures.length + Math.max(i, j);
    const square =
      this.known.get(key) ?? this.shapeCosts(Uint32Array.of(i), Uint32Array.of(j)).costs[0];
    this.known.set(key, square);
    return square;
  }

  /** W₂ for each pair, proven as `wasserstein` proves it. */
  between(from: Uint32Array, to: Uint32Array): Float64Array {
    const { space, session, measures, means } = this;
    if (!(space instanceof Frame)) return this.ofEach(from, to, space.distance);
    const { costs, gaps } = this.shapeCosts(from, to);
    return costs.map((cost, p) => {
      const [i, j] = [from[p], to[p]];
      const apart = squaredDistance(means[i], means[j]);
      const reach =
        largestMagnitude(means[i]) + space.measures[i].spread + space.measures[j].spread;
      const doubt = Math.min(gaps[p], cost) + MEAN_ROUNDING * reach * Math.sqrt(apart);
      if (doubt < EXACT_SHARE * (cost + apart)) return Math.sqrt(cost + apart);
      const { distance, ...convergence } = exactDistance(session, measures[i], measures[j]);
      this.careful.push(convergence);
      return distance;
    });
  }

  private ofEach(from: Uint32Array, to: Uint32Array, value: OfPair): Float64Array {
    return Float64Array.from(from, (i, p) => {
      this.session.check();
      return value(i, to[p]);
    });
  }

  private shapeCosts(from: Uint32Array, to: Uint32Array) {
    const { session, space } = this;
    const [costs, gaps] = [0, 0].map(() => new Float64Array(from.length));
    if (!(space instanceof Frame)) return { costs: this.ofEach(from, to, space.shapeCost), gaps };
    const largest = largestMagnitude(space.measures.map(({ masses }) => masses.length));
    const batch = Math.max(Math.min(MOST_PAIRS, Math.floor(MOST_GUESSED_POINTS / largest)), 1);
    for (let first = 0; first < from.length; first += batch) {
      const pairs = Array.from(from.subarray(first, first + batch), (i, p): [Cloud, Cloud] => [
        space.measures[i].cloud,
        space.measures[to[first + p]].cloud,
      ]);
      exactCosts(session, pairs).forEach(({ cost, dualityGap }, p) => {
        costs[first + p] = cost * space.scale ** 2;
        gaps[first + p] = dualityGap * space.scale ** 2;
      });
      if (from.length > 1) session.report("transport", first + pairs.length, 0);
    }
    return { costs, gaps };
  }
}

/** A session beside the caller's, for exact distances whatever its options are. */
export function judgeFor({ settings, control }: Session): Session {
  return new Session(
    { tolerance: settings.tolerance, epsilon: 0 },
    { ...control, onProgress: undefined },
  );
}
