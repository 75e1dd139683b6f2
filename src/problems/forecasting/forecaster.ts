// W₂² is the squared distance of the means plus that of the shapes around them. So each of the two
// gets a predictor of its own, and the forecast is the predicted shape, taken to the predicted mean.
import { clamped } from "../../measure/box.js";
import { curveOf, type Distribution, quantileOf, shifted, valuesAt } from "../../measure/curve.js";
import {
  addScaled,
  difference,
  largestMagnitude,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import { barycentersOf, combined, distributionOf } from "../../solvers/barycenter/barycenters.js";
import { Distances, judgeFor } from "../../solvers/distance/distances.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import type { Session } from "../../solvers/session.js";
import type { ForecastModel, ForecastResult, Predictor } from "../../types.js";
import {
  blendedWeights,
  candidates,
  DEFAULTS,
  type Past,
  type Weights,
  weightsOf,
} from "./predictors.js";
import { pastAt, Selection, type Trial, trialsBefore, trialsUpTo } from "./selection.js";
import { reachOf } from "./uncertainty.js";

/**
 * How many past forecasts choose a predictor, how many are made in full for the backtest, and how
 * far back a predictor may reach. Each costs transports, so large clouds get fewer.
 */
const THOROUGH = { trials: 60, backtests: 40, depth: 20 };
const MODERATE = { trials: 24, backtests: 12, depth: 8 };
const BRIEF = { trials: 6, backtests: 4, depth: 2 };
const MANY_ON_LINE = 2000;
const MANY = 500;
/** Of a random walk's errors h steps ahead, about 1.5/h is independent of the one before. */
const OVERLAP = 1.5;
const ROUNDING = 1e-13;
/** With fewer trials than this as far ahead as asked, trials of one step help to choose. */
const WANTED_TRIALS = 20;
/** From one error alone, Student's interval is six times as wide as that error. */
const FEWEST_ERRORS = 2;
/** The steps from which it is learnt how the quantiles follow the mean. */
const FOLLOWED_STEPS = 20;
const WATCHED = Float64Array.of(0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99);
/** Where all of those move at least this share of the mean's way, a plain shift forecasts better. */
const STILL_SHARE = 0.2;
/** Where a whole season is known but nothing can be tried on it, the caller's `period` is believed. */
const LAST_SEASON = { kind: "seasonal", periods: 1, persistence: 0 } as const;

type Effort = typeof THOROUGH;
type Forecast = Omit<ForecastResult, "weights" | "meanWeights"> & {
  weights: Weights;
  meanWeights: Weights;
};

export class Forecaster {
  private readonly judge: Session;
  private readonly distances: Distances;
  private readonly means: Selection;
  private readonly shapes = new Map<Effort, Selection>();
  private readonly outcomes = new Map<string, { distance: number; quantiles: number[] }>();
  private readonly quantiles = new Map<number, { watched: Float64Array; asked: number[] }>();

  /** `times` rise. */
  constructor(
    private readonly session: Session,
    private readonly times: Float64Array,
    private readonly measures: Distribution[],
  ) {
    this.judge = judgeFor(session);
    const distances = (this.distances = new Distances(this.judge, measures));
    const isSeasonal = session.settings.period !== undefined;
    this.means = new Selection(DEFAULTS.mean, candidates(THOROUGH.depth, isSeasonal), (i, j) =>
      squaredDistance(distances.mean(i), distances.mean(j)),
    );
    for (const effort of [THOROUGH, MODERATE, BRIEF]) {
      const predictors = candidates(effort.depth, isSeasonal);
      this.shapes.set(
        effort,
        new Selection(DEFAULTS.shape, predictors, (i, j) => distances.ofShapes(i, j)),
      );
    }
  }

  /** From the measures before `at`, of which there must be one. */
  forecast(at: number): Forecast {
    const past = pastAt(
      this.times,
      this.times.findLastIndex((time) => time < at),
      this.session.settings.period,
    );
    const { result, ...choice } = this.predict(past, at);
    const { measure, curve, gaussian } = result;
    const forecast = {
      measure,
      ...(curve ? { curve } : {}),
      ...(gaussian ? { gaussian } : {}),
      ...choice,
      ...combined([result]),
    };
    return {
      ...forecast,
      ...this.backtest(past, at),
      ...this.uncertainty(past, at, distributionOf(result)),
    };
  }

  /** By the measures that were known then. */
  private effortAt({ last }: Past): Effort {
    const points = largestMagnitude(
      this.measures.slice(0, last + 1).map(({ masses }) => masses.length),
    );
    if (this.measures[0].dim === 1) return points <= MANY_ON_LINE ? THOROUGH : MODERATE;
    return points <= MANY ? MODERATE : BRIEF;
  }

  private backtest(past: Past, at: number): Pick<Forecast, "backtest"> {
    const trials = trialsBefore(past, at, this.effortAt(past).backtests);
    if (trials.length === 0) return {};
    const mean = (errorOf: (trial: Trial) => number) => sum(trials.map(errorOf)) / trials.length;
    const forecast = mean((trial) => this.outcomeOf(trial).distance);
    const [noChange, shift] = [0, 1].map((damping) =>
      mean((trial) => this.baselineError(trial, damping)),
    );
    return { backtest: { forecast, noChange, shift, count: trials.length } };
  }

  private uncertainty(
    past: Past,
    at: number,
    predicted: Distribution,
  ): Pick<Forecast, "radius" | "bands"> {
    const { times } = this;
    const { probabilities, bounds } = this.session.settings;
    const trials = trialsUpTo(past, at, this.effortAt(past).backtests, FEWEST_ERRORS);
    const reach = (errorsOf: (trial: Trial) => [error: number, move: number]) =>
      reachOf(
        trials.map((trial) => {
          const [error, move] = errorsOf(trial).map(Math.abs);
          const horizon = times[trial.target] - times[trial.past.last];
          const stretch = Math.max((at - times[past.last]) / horizon, 1);
          return { error, move, stretch, novelty: Math.min((OVERLAP * past.step) / horizon, 1) };
        }),
      );
    const radius =
      trials.length > 0
        ? {
            radius: reach((trial) => [
              this.outcomeOf(trial).distance,
              this.baselineError(trial, 0),
            ]),
          }
        : {};
    if (!probabilities) return radius;
    const bands = this.quantilesOf(predicted).map((value, k) => {
      const truth = (i: number) => this.quantilesAt(i).asked[k];
      const errorsOf = (trial: Trial): [number, number] => [
        this.outcomeOf(trial).quantiles[k] - truth(trial.target),
        truth(trial.past.last) - truth(trial.target),
      ];
      const width = trials.length > 0 ? reach(errorsOf) + ROUNDING * Math.abs(value) : Infinity;
      const [lower, upper] = clamped(Float64Array.of(value - width, value + width), bounds);
      return { probability: probabilities[k], value, lower, upper };
    });
    return { ...radius, bands };
  }

  private quantilesOf(measure: Distribution): number[] {
    const { probabilities } = this.session.settings;
    const curve = probabilities && curveOf(measure);
    return curve ? Array.from(probabilities, (p) => quantileOf(curve, p)) : [];
  }

  private quantilesAt(index: number): { watched: Float64Array; asked: number[] } {
    const known = this.quantiles.get(index);
    if (known) return known;
    const measure = this.measures[index];
    const quantiles = {
      watched: valuesAt(curveOf(measure), WATCHED),
      asked: this.quantilesOf(measure),
    };
    this.quantiles.set(index, quantiles);
    return quantiles;
  }

  private choose(past: Past, at: number): ForecastModel {
    const { times, last, step, period = Infinity } = past;
    const effort = this.effortAt(past);
    const trials = trialsUpTo(past, at, THOROUGH.trials, WANTED_TRIALS, period);
    const seasons = (times[last] - times[0] + step / 2) / period;
    const knowsOneSeason = seasons < 1 && at - period >= times[0] - step / 2;
    const mean = knowsOneSeason ? undefined : this.means.choose(trials);
    const shape = mean && this.shapes.get(effort)?.choose(trials.slice(0, effort.trials));
    const fallback = (predictor: Predictor) => [
      { ...(knowsOneSeason ? LAST_SEASON : predictor), share: 1 },
    ];
    return {
      mean: mean ?? fallback(DEFAULTS.mean),
      shape: shape ?? fallback(DEFAULTS.shape),
      isDefault: !mean,
    };
  }

  private predict(past: Past, at: number) {
    const model = this.choose(past, at);
    const [meanWeights, weights] = [model.mean, model.shape].map((blend) =>
      blendedWeights(blend, past, at),
    );
    const centre = this.meanUnder(meanWeights);
    const isSteered =
      centre.length === 1 && !this.measures[0].gaussian && this.hasStillQuantile(past);
    if (isSteered) this.steer(weights, centre[0] - this.meanUnder(weights)[0], past);
    const members = [...weights.keys()].map((i) =>
      isSteered
        ? this.measures[i]
        : shifted(this.measures[i], difference(centre, this.distances.mean(i))),
    );
    const result = barycentersOf(this.session, members)(Float64Array.from(weights.values()));
    return { result, model, weights, meanWeights };
  }

  /** Whether some quantile has lately moved far less than the mean. A plain shift would drag it along. */
  private hasStillQuantile({ last }: Past): boolean {
    const pathOf = (valueAt: (i: number) => number) => {
      let length = 0;
      for (let i = Math.max(last - FOLLOWED_STEPS, 0); i < last; i++)
        length += Math.abs(valueAt(i + 1) - valueAt(i));
      return length;
    };
    const ofMean = pathOf((i) => this.distances.mean(i)[0]);
    return WATCHED.some(
      (_, k) => pathOf((i) => this.quantilesAt(i).watched[k]) < STILL_SHARE * ofMean,
    );
  }

  /**
   * Moves the mean of Σ wᵢQᵢ by `gap`, with each quantile going as far as it has gone with the mean
   * before. That slope, Σ ΔQ Δm / Σ Δm², is itself a signed sum of the past.
   */
  private steer(weights: Weights, gap: number, { last }: Past): void {
    const used = [...weights.keys()].reduce((least, i) => Math.min(least, i), last);
    const first = Math.max(Math.min(last - FOLLOWED_STEPS, used), 0);
    const moves = Array.from(
      { length: last - first },
      (_, s) => this.distances.mean(first + s + 1)[0] - this.distances.mean(first + s)[0],
    );
    const length = moves.reduce((total, move) => Math.hypot(total, move), 0);
    if (Math.abs(gap) <= ROUNDING * Math.abs(this.distances.mean(last)[0]) || length === 0) return;
    moves.forEach((move, s) => {
      const gain = (gap / length) * (move / length);
      weights.set(first + s + 1, (weights.get(first + s + 1) ?? 0) + gain);
      weights.set(first + s, (weights.get(first + s) ?? 0) - gain);
    });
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
  private outcomeOf({ past, target }: Trial) {
    const key = `${past.last} ${target}`;
    const known = this.outcomes.get(key);
    if (known) return known;
    const predicted = distributionOf(this.predict(past, this.times[target]).result);
    const { distance } = exactDistance(this.judge, predicted, this.measures[target]);
    const outcome = { distance, quantiles: this.quantilesOf(predicted) };
    this.outcomes.set(key, outcome);
    return outcome;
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
