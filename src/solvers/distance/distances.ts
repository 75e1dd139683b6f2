import type { Cloud } from "../../measure/cloud.js";
import { curveOf, type Distribution } from "../../measure/curve.js";
import type { Frame } from "../../measure/framing/frame.js";
import type { Factored } from "../../measure/gaussian.js";
import { largestMagnitude, squaredDistance } from "../../numeric/vectors.js";
import type { Convergence, QuantileCurve } from "../../types.js";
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

/** Distances within one list of measures, each of which is prepared once. */
export class Distances {
  private readonly curves?: QuantileCurve[];
  private readonly gaussians?: Factored[];
  private readonly frame?: Frame;
  private readonly known = new Map<number, number>();
  /** The transports that needed more care than the rest. */
  readonly careful: Convergence[] = [];
  private readonly means: Float64Array[];

  constructor(
    private readonly session: Session,
    private readonly measures: Distribution[],
  ) {
    this.gaussians = gaussiansIn(measures);
    if (this.gaussians) {
      this.means = this.gaussians.map(({ mean }) => mean);
    } else if (measures.some(({ curve }) => curve)) {
      this.curves = measures.map(curveOf);
      this.means = this.curves.map((curve) => Float64Array.of(meanOf(curve)));
    } else {
      this.frame = session.frame(measures, true);
      this.means = this.frame.measures.map(({ mean }) => mean);
    }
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
    const { curves = [], gaussians, frame, session, measures, means } = this;
    if (!frame) {
      return Float64Array.from(from, (i, p) => {
        session.check();
        return gaussians
          ? gaussianDistance(session.backend, gaussians[i], gaussians[to[p]])
          : curveDistance(curves[i], curves[to[p]]);
      });
    }
    const { costs, gaps } = this.shapeCosts(from, to);
    return costs.map((cost, p) => {
      const [i, j] = [from[p], to[p]];
      const apart = squaredDistance(means[i], means[j]);
      const reach =
        largestMagnitude(means[i]) + frame.measures[i].spread + frame.measures[j].spread;
      const doubt = Math.min(gaps[p], cost) + MEAN_ROUNDING * reach * Math.sqrt(apart);
      if (doubt < EXACT_SHARE * (cost + apart)) return Math.sqrt(cost + apart);
      const { distance, ...convergence } = exactDistance(session, measures[i], measures[j]);
      this.careful.push(convergence);
      return distance;
    });
  }

  private shapeCosts(from: Uint32Array, to: Uint32Array) {
    const { session, frame, curves = [], gaussians, means } = this;
    const [costs, gaps] = [0, 0].map(() => new Float64Array(from.length));
    if (!frame) {
      from.forEach((i, p) => {
        session.check();
        costs[p] = gaussians
          ? buresSquare(session.backend, gaussians[i].factor, gaussians[to[p]].factor)
          : squareAbout(curveDifference(curves[i], curves[to[p]]), means[i][0] - means[to[p]][0]);
      });
      return { costs, gaps };
    }
    const largest = largestMagnitude(frame.measures.map(({ masses }) => masses.length));
    const batch = Math.max(Math.min(MOST_PAIRS, Math.floor(MOST_GUESSED_POINTS / largest)), 1);
    for (let first = 0; first < from.length; first += batch) {
      const pairs = Array.from(from.subarray(first, first + batch), (i, p): [Cloud, Cloud] => [
        frame.measures[i].cloud,
        frame.measures[to[first + p]].cloud,
      ]);
      exactCosts(session, pairs).forEach(({ cost, dualityGap }, p) => {
        costs[first + p] = cost * frame.scale ** 2;
        gaps[first + p] = dualityGap * frame.scale ** 2;
      });
      if (from.length > 1) session.report("transport", first + pairs.length, 0);
    }
    return { costs, gaps };
  }
}

/** A mean is off by a few last bits of the largest coordinate. */
const MEAN_ROUNDING = 16 * Number.EPSILON;

/** A session beside the caller's, for exact distances whatever its options are. */
export function judgeFor({ settings, control }: Session): Session {
  return new Session(
    { tolerance: settings.tolerance, epsilon: 0 },
    { ...control, onProgress: undefined },
  );
}
