// What the sweep asks of three measures, and how it knows a wrong answer.
import {
  barycenter,
  checkConvexOrder,
  type Convergence,
  extrapolate,
  type Measure,
  type Options,
  projectConvexOrder,
  regress,
  transport,
  wasserstein,
} from "toland/sync";
import { moved } from "../examples/lib/shapes.js";

export interface Answer extends Convergence {
  /** Each named error as a share of what is allowed. They cost further solves. */
  errors: () => Record<string, number>;
}

/** `time` is a t from 1.5 to 50, and `factor` lies between a half and 1. */
export interface Drawn {
  measures: Measure[];
  time: number;
  factor: number;
}

export interface Question {
  ask(drawn: Drawn, options: Options): Answer;
  /** The options that may be drawn for it. */
  takes: ("epsilon" | "bounds")[];
}

/** Of the answer's spread: what the default blur may cost against a closed form. */
const MOST_BLUR_ERROR = 0.1;
/** Of Σ |w| variance: the same against an exact objective. */
const MOST_EXCESS = 0.02;
/** Relative: what two ways to one number may differ by. */
const ROUNDING = 1e-6;

const sum = (values: ArrayLike<number>) => Array.from(values).reduce((a, b) => a + b, 0);
const squared = (a: Measure, b: Measure) => wasserstein(a, b).distance ** 2;

function meanOf({ points, masses, dim }: Measure): number[] {
  const along = (k: number) => sum(masses.map((mass, i) => mass * points[i * dim + k]));
  return Array.from({ length: dim }, (_, k) => along(k) / sum(masses));
}

/** The measure, scaled about its mean. */
export function dilate(measure: Measure, factor: number): Measure {
  return moved(
    measure,
    factor,
    meanOf(measure).map((mean) => (1 - factor) * mean),
  );
}

export const varianceOf = (measure: Measure) => squared(measure, dilate(measure, 0));

export function exactObjective(measure: Measure, measures: Measure[], weights: number[]): number {
  return sum(measures.map((one, k) => weights[k] * squared(measure, one))) / sum(weights) / 2;
}

const offBy = (answer: Measure, truth: Measure) =>
  Math.sqrt(squared(answer, truth) / varianceOf(truth)) / MOST_BLUR_ERROR;

function averaging(weights: number[], takes: Question["takes"]): Question {
  const ask: Question["ask"] = ({ measures }, options) => {
    const result = barycenter(measures, weights, options);
    const errors = () => {
      const objective = (measure: Measure) => exactObjective(measure, measures, weights);
      const scale =
        sum(measures.map((one, k) => Math.abs(weights[k]) * varianceOf(one))) / sum(weights);
      const own = objective(result.measure);
      const reversed = barycenter(measures.toReversed(), weights.toReversed(), options);
      const isFree = !options.epsilon && !options.bounds;
      const excess = isFree ? own - Math.min(...measures.map(objective)) : 0;
      return {
        "the order of the measures": Math.abs(own - objective(reversed.measure)) / scale / ROUNDING,
        "an input that is better": excess / scale / MOST_EXCESS,
        "its own objective": result.epsilon
          ? 0
          : Math.abs(own - result.objective) / scale / ROUNDING,
      };
    };
    return { ...result, errors };
  };
  return { ask, takes };
}

export const QUESTIONS: Record<string, Question> = {
  transport: {
    takes: ["epsilon"],
    ask({ measures: [a, b] }, options) {
      const result = transport(a, b, options);
      // No plan costs less than the best one, but for what its marginal error lets it skip.
      const errors = () => ({ "the exact cost": (1 - result.cost / squared(a, b)) / MOST_EXCESS });
      return { ...result, errors };
    },
  },
  wasserstein: {
    takes: [],
    ask({ measures: [a, b] }, options) {
      const result = wasserstein(a, b, options);
      const errors = () => ({
        symmetry: Math.abs(result.distance ** 2 / squared(b, a) - 1) / ROUNDING,
      });
      return { ...result, errors };
    },
  },
  extrapolation: {
    takes: ["epsilon", "bounds"],
    ask({ measures: [from, to], time }, options) {
      // A blur of the caller's own takes about t steps, whatever the input.
      const t = options.epsilon ? 2 : time;
      const result = extrapolate(from, to, t, options);
      const errors = () => {
        if (options.epsilon) return { "the exact minimum": 0 };
        const objective = (measure: Measure) => exactObjective(measure, [from, to], [1 - t, t]);
        const least = extrapolate(from, to, t, { ...options, epsilon: 0 });
        const scale = t * varianceOf(to) + (t - 1) * varianceOf(from);
        return {
          "the exact minimum": (objective(result.measure) - least.objective) / scale / MOST_EXCESS,
        };
      };
      return { ...result, errors };
    },
  },
  "shrinking trend": {
    takes: [],
    ask({ measures: [x], factor }, options) {
      const result = extrapolate(x, dilate(x, factor), 2, options);
      return {
        ...result,
        errors: () => ({ "the closed form": offBy(result.measure, dilate(x, 2 * factor - 1)) }),
      };
    },
  },
  regression: {
    takes: [],
    ask({ measures: [x], factor }, options) {
      const at = (time: number) => dilate(x, 1 + (time * (factor - 1)) / 2);
      const [result] = regress([0, 1, 2], [0, 1, 2].map(at), [4], options);
      return { ...result, errors: () => ({ "the closed form": offBy(result.measure, at(4)) }) };
    },
  },
  "convex order": {
    takes: [],
    ask({ measures: [a, bound], factor }, options) {
      const result = projectConvexOrder(a, bound, options);
      const errors = () => ({
        "a narrower dilate": checkConvexOrder(dilate(bound, factor), bound).holds ? 0 : Infinity,
        "a wider dilate": checkConvexOrder(bound, dilate(bound, factor)).holds ? Infinity : 0,
        "the bound's variance": (varianceOf(result.measure) / varianceOf(bound) - 1) / ROUNDING,
      });
      return { ...result, errors };
    },
  },
  barycenter: averaging([1, 1, 1], ["epsilon"]),
  "signed barycenter": averaging([0.7, 0.5, -0.2], ["epsilon", "bounds"]),
  "signed barycenter of tied weights": averaging([1, 1, -1], []),
};
