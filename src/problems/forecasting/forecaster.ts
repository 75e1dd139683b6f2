// W₂² is the squared distance of the means plus that of the shapes around them. So each of the two
// gets a predictor of its own, and the forecast is the predicted shape at the predicted mean.
import type { Distribution } from "../../measure/curve.js";
import {
  addScaled,
  difference,
  largestMagnitude,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import type { Session } from "../../solvers/session.js";
import type { Convergence, ForecastResult } from "../../types.js";
import { barycentersOf, combined, distributionOf } from "../shared/barycenters.js";
import { Distances, judgeFor } from "../shared/distances.js";
import { exactDistance } from "../shared/exact-distance.js";
import {
  blendedWeights,
  candidates,
  DEFAULTS,
  type Past,
  type Weights,
  weightsOf,
} from "./predictors.js";
import { pastAt, Selection, type Trial, trialsBefore } from "./selection.js";

/**
 * How many past forecasts choose a predictor, how many are made in full for the backtest, and how
 * far back a predictor may reach. Each costs transports, so large clouds get fewer.
 */
const THOROUGH = { trials: 60, backtests: 40, depth: 20 };
const MODERATE = { trials: 24, backtests: 12, depth: 8 };
const BRIEF = { trials: 6, backtests: 4, depth: 2 };
const MANY_ON_LINE = 2000;
const MANY = 500;
const COVERAGE = 0.9;

export class Forecaster {
  private readonly judge: Session;
  private readonly distances: Distances;
  private readonly effort: typeof THOROUGH;
  private readonly means: Selection;
  private readonly shapes: Selection;
  private readonly errors = new Map<string, Convergence & { distance: number }>();

  /** `times` rise. */
  constructor(
    private readonly session: Session,
    private readonly times: Float64Array,
    private readonly measures: Distribution[],
  ) {
    this.judge = judgeFor(session);
    const distances = (this.distances = new Distances(this.judge, measures));
    const points = largestMagnitude(measures.map(({ masses }) => masses.length));
    const isLine = measures[0].dim === 1;
    this.effort = isLine
      ? points <= MANY_ON_LINE
        ? THOROUGH
        : MODERATE
      : points <= MANY
        ? MODERATE
        : BRIEF;
    const isSeasonal = session.settings.period !== undefined;
    this.means = new Selection(DEFAULTS.mean, candidates(THOROUGH.depth, isSeasonal), (i, j) =>
      squaredDistance(distances.mean(i), distances.mean(j)),
    );
    this.shapes = new Selection(DEFAULTS.shape, candidates(this.effort.depth, isSeasonal), (i, j) =>
      distances.ofShapes(i, j),
    );
  }

  /** From the measures before `at`, of which there must be one. */
  forecast(
    at: number,
  ): Omit<ForecastResult, "weights" | "meanWeights"> & { weights: Weights; meanWeights: Weights } {
    const past = pastAt(
      this.times,
      this.times.findLastIndex((time) => time < at),
      this.session.settings.period,
    );
    const { result, ...choice } = this.predict(past, at);
    const trials = trialsBefore(past, at, this.effort.backtests);
    const tested = trials.map((trial) => this.errorOf(trial));
    const { measure, curve } = result;
    const forecast = { measure, ...(curve ? { curve } : {}), ...choice, ...combined([result]) };
    if (trials.length === 0) return forecast;

    const errors = Float64Array.from(tested, ({ distance }) => distance).sort();
    const mean = (values: ArrayLike<number>) => sum(values) / values.length;
    const backtest = {
      forecast: mean(errors),
      noChange: mean(trials.map((trial) => this.baselineError(trial, 0))),
      shift: mean(trials.map((trial) => this.baselineError(trial, 1))),
      count: trials.length,
    };
    // A further error is as likely to fall in any of the n + 1 gaps between these.
    const radius = errors[Math.min(Math.ceil(COVERAGE * (errors.length + 1)), errors.length) - 1];
    return { ...forecast, backtest, radius };
  }

  private predict(past: Past, at: number) {
    const trials = trialsBefore(past, at, THOROUGH.trials);
    const [mean, shape] = [
      this.means.choose(trials),
      this.shapes.choose(trials.slice(0, this.effort.trials)),
    ];
    const model = {
      mean: mean ?? [{ ...DEFAULTS.mean, share: 1 }],
      shape: shape ?? [{ ...DEFAULTS.shape, share: 1 }],
      isDefault: !mean,
    };
    const [meanWeights, weights] = [model.mean, model.shape].map((blend) =>
      blendedWeights(blend, past, at),
    );
    const centre = this.meanUnder(meanWeights);
    const moved = [...weights.keys()].map((i) =>
      shifted(this.measures[i], difference(centre, this.distances.mean(i))),
    );
    const result = barycentersOf(this.session, moved)(Float64Array.from(weights.values()));
    return { result, model, weights, meanWeights };
  }

  private meanUnder(weights: Weights): Float64Array {
    const [pivot] = [...weights.keys()].map((i) => this.distances.mean(i));
    const mean = pivot.slice();
    weights.forEach((weight, i) =>
      addScaled(mean, weight, difference(this.distances.mean(i), pivot)),
    );
    return mean;
  }

  /** The whole method runs on what was known then, the choice of predictors included. */
  private errorOf({ past, target }: Trial) {
    const key = `${past.last} ${target}`;
    const error =
      this.errors.get(key) ??
      exactDistance(
        this.judge,
        distributionOf(this.predict(past, this.times[target]).result),
        this.measures[target],
      );
    this.errors.set(key, error);
    return error;
  }

  /** The error of the last measure, with its mean moved on at this share of its last speed. */
  private baselineError({ past, target }: Trial, damping: number): number {
    const mean = this.meanUnder(
      weightsOf({ kind: "trend", damping, span: 1 }, past, this.times[target]),
    );
    return Math.sqrt(
      this.distances.ofShapes(past.last, target) +
        squaredDistance(mean, this.distances.mean(target)),
    );
  }
}

function shifted(measure: Distribution, shift: Float64Array): Distribution {
  const move = (values: Float64Array) =>
    values.map((value, at) => value + shift[at % shift.length]);
  const { curve, points, masses, dim, lattice } = measure;
  return {
    masses,
    dim,
    lattice,
    points: move(points),
    curve: curve && { ...curve, quantiles: move(curve.quantiles) },
  };
}
