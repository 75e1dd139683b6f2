import { boxOf } from "../../measure/box.js";
import type { Distribution } from "../../measure/curve.js";
import { evenSample } from "../../measure/extent.js";
import { range, squaredDistance } from "../../numeric/vectors.js";
import { estimatedError } from "../../solvers/barycenter/barycenters.js";
import { Distances, judgeFor } from "../../solvers/distance/distances.js";
import type { Session } from "../../solvers/session.js";
import type { Measure } from "../../types.js";
import { type Fit, RegressionWeights, rowOf } from "./regression-weights.js";

/** Each width tried is this many times the next. The error changes slowly with it. */
const WIDTH_RATIO = 1.25;
/** At this many times the covariates' extent, a local fit is the global one. */
const WIDEST = 4;
const MOST_WIDTHS = 60;
/** Trying one width takes a step for each pair of measures and each that is left out. */
const MOST_STEPS = 1e7;
const FEWEST_LEFT_OUT = 32;

/** A regression's weights at any query, by the call's `bandwidth`. No query has a say in another's. */
export class Fits {
  readonly global: Fit;
  private readonly fits: RegressionWeights;
  /** If the data chose it. */
  readonly bandwidth?: number;

  constructor(
    session: Session,
    private readonly covariates: Measure,
    measures: Distribution[],
  ) {
    const given = session.settings.bandwidth;
    if (given === "auto") this.bandwidth = chooseBandwidth(session, covariates, measures);
    this.fits = new RegressionWeights(covariates, given === "auto" ? this.bandwidth : given);
    this.global = this.fits.global;
  }

  /** A chosen width grows to reach a query that is far from the samples. `without` is left out. */
  at(
    query: Float64Array,
    place: string,
    without?: number,
  ): { weights: Float64Array; bandwidth?: number } {
    const { covariates } = this;
    if (this.bandwidth === undefined) return { weights: this.fits.at(query, place, without) };
    const nearest = covariates.masses.reduce(
      (least, _, i) => Math.min(least, squaredDistance(query, rowOf(covariates, i))),
      Infinity,
    );
    let bandwidth = Math.max(this.bandwidth, Math.sqrt(nearest));
    for (let tried = 1; ; tried++, bandwidth *= WIDTH_RATIO) {
      const fits =
        bandwidth === this.bandwidth ? this.fits : new RegressionWeights(covariates, bandwidth);
      const weights =
        tried < MOST_WIDTHS ? fits.tryAt(query, without) : fits.at(query, place, without);
      if (typeof weights !== "string") return { weights, bandwidth };
    }
  }
}

/** The bandwidth with the least leave-one-out error. */
function chooseBandwidth(session: Session, covariates: Measure, measures: Distribution[]): number {
  const count = measures.length;
  const distances = new Distances(judgeFor(session), measures);
  const squares = new Float64Array(count * count);
  for (let i = 1; i < count; i++) {
    distances.between(new Uint32Array(i).fill(i), range(i)).forEach((distance, j) => {
      squares[i * count + j] = squares[j * count + i] = distance ** 2;
    });
  }
  const leftOut = evenSample(
    [...range(count)],
    Math.max(Math.floor(MOST_STEPS / count ** 2), FEWEST_LEFT_OUT),
  );
  const errorAt = (bandwidth: number) => {
    const fits = new RegressionWeights(covariates, bandwidth);
    let total = 0;
    for (const i of leftOut) {
      session.control.check();
      const weights = fits.tryAt(rowOf(covariates, i), i);
      if (typeof weights === "string") return undefined;
      const terms = new Map([...weights.entries()].filter(([, weight]) => weight !== 0));
      total += estimatedError(terms, i, (j, k) => squares[j * count + k]) ** 2;
    }
    return total;
  };

  const { lower, upper } = boxOf(covariates);
  const widest = WIDEST * Math.sqrt(squaredDistance(lower, upper));
  let best = { bandwidth: widest, error: Infinity };
  for (let tried = 0; tried < MOST_WIDTHS; tried++) {
    const bandwidth = widest / WIDTH_RATIO ** tried;
    const error = errorAt(bandwidth);
    if (error === undefined) break;
    if (error < best.error) best = { bandwidth, error };
  }
  return best.bandwidth;
}
