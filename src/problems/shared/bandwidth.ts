import { mustBe } from "../../errors.js";
import { boxOf } from "../../measure/box.js";
import type { Distribution } from "../../measure/curve.js";
import { evenSample } from "../../measure/framing/extent.js";
import { momentsOf } from "../../measure/moments.js";
import { range, scaled } from "../../numeric/vectors.js";
import type { Settings } from "../../options.js";
import { estimatedError } from "../../solvers/barycenter/barycenters.js";
import { Distances, judgeFor } from "../../solvers/distance/distances.js";
import type { Session } from "../../solvers/session.js";
import type { Measure, RegressionResult } from "../../types.js";
import { type Fit, RegressionWeights, rowOf } from "./regression-weights.js";

/** Each width tried is this many times the next. The error changes slowly with it. */
const WIDTH_RATIO = 1.25;
/** At this many times the covariates' extent, a local fit is the global one. */
const WIDEST = 4;
const MOST_WIDTHS = 60;
/** Trying one width takes a step for each pair of measures and each that is left out. */
const MOST_STEPS = 1e7;
const FEWEST_LEFT_OUT = 32;

/** All that decides a regression's weights. Plain data. */
export interface Design {
  covariates: Measure;
  sampleWeights?: Float64Array;
  /** Of the kernel, for each covariate. A global fit has none. */
  widths?: Float64Array;
  /** Whether the data chose the widths. They then grow to reach a query that is far from the samples. */
  isChosen?: boolean;
}

/** For any `bandwidth` but "auto". */
export function givenDesign({ bandwidth, sampleWeights }: Settings, covariates: Measure): Design {
  const { dim } = covariates;
  if (typeof bandwidth === "object" && bandwidth.length !== dim)
    throw mustBe(
      "options.bandwidth",
      `a number, or one for each of the ${dim} covariates`,
      bandwidth,
    );
  const widths = typeof bandwidth === "number" ? new Float64Array(dim).fill(bandwidth) : bandwidth;
  return { covariates, sampleWeights, widths: widths === "auto" ? undefined : widths };
}

export function designOf(session: Session, covariates: Measure, measures: Distribution[]): Design {
  const design = givenDesign(session.settings, covariates);
  if (session.settings.bandwidth !== "auto") return design;
  return { ...design, widths: chooseWidths(session, design, measures), isChosen: true };
}

export type ChosenWidths = Pick<RegressionResult, "bandwidth" | "bandwidths">;

export function reported(widths: Float64Array): ChosenWidths {
  return { bandwidth: widths[0], ...(widths.length > 1 ? { bandwidths: [...widths] } : {}) };
}

/** A regression's weights at any query. No query has a say in another's. */
export class Fits {
  readonly global: Fit;
  readonly columns: Float64Array[];
  private readonly fits: RegressionWeights;

  constructor(readonly design: Design) {
    this.fits = new RegressionWeights(design.covariates, design.sampleWeights, design.widths);
    ({ global: this.global, columns: this.columns } = this.fits);
  }

  /** The widths, if the data chose them. */
  get chosen(): ChosenWidths {
    return this.design.isChosen && this.design.widths ? reported(this.design.widths) : {};
  }

  /** `without` is a sample to leave out. */
  at(
    query: Float64Array,
    place: string,
    without?: number,
  ): { weights: Float64Array } & ChosenWidths {
    const { covariates, sampleWeights, widths: least, isChosen } = this.design;
    if (!isChosen || !least) return { weights: this.fits.at(query, place, without) };
    const widthsAway = (i: number) =>
      rowOf(covariates, i).reduce((total, x, k) => Math.hypot(total, (x - query[k]) / least[k]), 0);
    const nearest = covariates.masses.reduce(
      (found, _, i) => (sampleWeights?.[i] === 0 ? found : Math.min(found, widthsAway(i))),
      Infinity,
    );
    for (let tried = 1, growth = Math.max(nearest, 1); ; tried++, growth *= WIDTH_RATIO) {
      const widths = scaled(least, growth);
      const fits =
        growth === 1 ? this.fits : new RegressionWeights(covariates, sampleWeights, widths);
      const weights =
        tried < MOST_WIDTHS ? fits.tryAt(query, without) : fits.at(query, place, without);
      if (typeof weights !== "string") return { weights, ...reported(widths) };
    }
  }
}

/** The widths with the least leave-one-out error, among the multiples of the covariates' deviations. */
function chooseWidths(
  session: Session,
  { covariates, sampleWeights }: Design,
  measures: Distribution[],
): Float64Array {
  const count = measures.length;
  const distances = new Distances(judgeFor(session), measures);
  const squares = new Float64Array(count * count);
  for (let i = 1; i < count; i++) {
    distances.between(new Uint32Array(i).fill(i), range(i)).forEach((distance, j) => {
      squares[i * count + j] = squares[j * count + i] = distance ** 2;
    });
  }
  const leftOut = evenSample(
    [...range(count)].filter((i) => sampleWeights?.[i] !== 0),
    Math.max(Math.floor(MOST_STEPS / count ** 2), FEWEST_LEFT_OUT),
  );
  const errorAt = (widths: Float64Array) => {
    const fits = new RegressionWeights(covariates, sampleWeights, widths);
    let total = 0;
    for (const i of leftOut) {
      session.check();
      const weights = fits.tryAt(rowOf(covariates, i), i);
      if (typeof weights === "string") return undefined;
      const terms = new Map([...weights.entries()].filter(([, weight]) => weight !== 0));
      total +=
        (sampleWeights?.[i] ?? 1) * estimatedError(terms, i, (j, k) => squares[j * count + k]) ** 2;
    }
    return total;
  };

  const { lower, upper } = boxOf(covariates);
  const { deviations } = momentsOf({ ...covariates, masses: sampleWeights ?? covariates.masses });
  const extent = deviations.reduce(
    (total, deviation, k) => Math.hypot(total, (upper[k] - lower[k]) / deviation),
    0,
  );
  const widthsAt = (tried: number) => scaled(deviations, (WIDEST * extent) / WIDTH_RATIO ** tried);
  let best = { tried: 0, error: Infinity };
  for (let tried = 0; tried < MOST_WIDTHS; tried++) {
    const error = errorAt(widthsAt(tried));
    if (error === undefined) break;
    if (error < best.error) best = { tried, error };
  }
  return widthsAt(best.tried);
}
