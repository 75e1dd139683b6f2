// The one place that chooses a solver, ε and debiasing. docs/accuracy.md has these rules as a table.
import type { Cloud } from "../../measure/cloud.js";
import type { Distribution } from "../../measure/curve.js";
import { dot, largestMagnitude, sum } from "../../numeric/vectors.js";
import type { Settings } from "../../options.js";
import type { SolverName } from "../../types.js";
import type { Scheme } from "../entropic.js";
import { evenEpsilon } from "./spacing.js";
import type { Survey } from "./survey.js";

/** Times the size squared: the blur is at most 0.17 of the size, however few the points are. */
const WIDEST_EPSILON = 0.03;
/** Points whose own ε is this many times smaller than evenly spread ones' lie in tight clusters. */
const CLUSTERING = 40;
/**
 * Times travel²/n. Where tight clusters trade mass, a blur made for their insides costs ten times
 * more, for detail far below the distances moved.
 */
const EPSILON_PER_TRAVEL = 30;
/**
 * The share of a coordinate's size that debiasing may have to restore. Round clouds need at most
 * 0.08 at the widest blur, and a coordinate far narrower than the blur needs 0.2 to 0.5.
 */
const MOST_SMOOTHING = 0.12;
/**
 * Under a narrower blur, points snap to the pixels that they go to, and the result shows moiré: a
 * spot extrapolated at 0.35 is 14% off, and at 0.7 under 3%.
 */
const EPSILON_PER_PIXEL = 0.7;
/** Past this many points in a measure, the exact solvers take too long to be a default. */
const MOST_POINTS_SOLVED_EXACTLY = 5000;
const FINEST_PROVEN_TOLERANCE = 1e-6;
/** With several positive weights, exact steps beat entropic ones past this weight. */
const LARGE_WEIGHT = 1000;
const LARGE_WEIGHT_IN_IMAGES = 30;
/**
 * With one positive weight t, a debiased descent takes about t steps. The exact problem is one convex
 * solve, which costs as many steps as √(points × dimensions) over this.
 */
const EXACT_COST_DIVISOR = 12;
/** On so few points in all, a blur costs up to 2% of the objective's scale, and saves no time. */
const SMALL = { points: 512, dim: 32 };
/**
 * With several positive weights, an entropic descent takes longer than an exact one up to here. That is
 * for one negative weight of −1. A weaker one, or more of them, favour the blur.
 */
const MEDIUM = { fewDimensions: 1024, many: 4096 };
/**
 * The default ε suits an answer at least this wide, as a share of its inputs. At 0.5 the blur costs
 * up to a third of the answer's spread. Below `least`, the answer has collapsed.
 */
const NARROW = { from: 0.63, least: 0.1 };

/**
 * Block descent on the multi-marginal plan beats the entropic descent by 0.2% to 4% for up to five
 * clouds of equal masses. With eight in 10-D it lost by 1%, and past 300 points it takes longer.
 */
const MULTI_MARGINAL = { mostMeasures: 5, mostEqualPoints: 300 };
/** Each measure adds its points to the free particles, so only this many may. */
export const MOST_SPLITTING_MEASURES = 8;

/** SISTA's steps are fixed and short. */
const SISTA_ITERATIONS = 1_000_000;
/** The proximal step of the paper's experiments. */
const DEFAULT_TAU = 0.85;

/** What is asked. In a `transport` the points stay, and a `linearization` averages such transports. */
export type Question =
  { goal: "distance" | "transport" | "linearization" | "projection" } | MovingQuestion;

export interface MovingQuestion {
  goal: "barycenter" | "extrapolation";
  weights: ArrayLike<number>;
}

export interface Method extends Scheme {
  solver: SolverName;
  /** ε, in the user's units. */
  epsilon: number;
  debias: boolean;
  /** Whether histograms and quantile functions are solved as they are, and not as points. */
  isContinuous: boolean;
  /** The residual that it cannot get below, where its blur is too wide for the data. */
  resolution?: number;
  /** The step of the proximal scheme, if that is the solver. */
  tau?: number;
  /** If set, that method runs first, and this one improves on its answer. */
  guide?: Method;
}

type Regularisation = Pick<Method, "epsilon" | "relativeEpsilon" | "debias" | "resolution">;

export const EXACT: Regularisation = { epsilon: 0, relativeEpsilon: 0, debias: false };

/** It depends on its arguments alone. `weights` sum to 1; an extrapolation's are t and −(t − 1)λ. */
export function chooseMethod(question: Question, settings: Settings, data: Survey): Method {
  if (isContinuous(settings, data.measures))
    return { solver: "quantiles", ...EXACT, isContinuous: true };
  const multiMarginal =
    question.goal === "barycenter" && chooseMultiMarginal(question.weights, settings, data);
  if (multiMarginal) return multiMarginal;
  const regularisation = chooseRegularisation(question, settings, data);
  const solver = chooseSolver(question, settings, regularisation, data.measures[0].dim);
  const { method, step, maxIterations = SISTA_ITERATIONS } = settings;
  const sista = method === "sista" ? { step, maxIterations } : undefined;
  const tau = method === "proximal" ? (step ?? DEFAULT_TAU) : undefined;
  return { solver, ...regularisation, sista, tau, isContinuous: false };
}

/**
 * The default ε knows only the inputs, and negative weights can make the answer far narrower than
 * they are. If this one is, here is the method to solve again by.
 */
export function chooseForAnswer(
  question: MovingQuestion,
  settings: Settings,
  data: Survey,
  used: Method,
  answer: Cloud,
): Method | undefined {
  const isDefault = settings.epsilon === undefined && used.epsilon > 0 && !used.sista;
  if (!isDefault || !hasNegative(question.weights) || data.isImage) return undefined;
  const ratio = data.narrowing(answer);
  if (ratio >= NARROW.from) return undefined;
  // The answer's own spacing shrinks ε by r². One more r keeps the blur's share of error the same.
  const narrower = Math.max(used.relativeEpsilon * Math.max(ratio, NARROW.least) ** 3, data.finest);
  const epsilon = isProvable(question, settings, data) ? 0 : narrower * data.frame.scale ** 2;
  return chooseMethod(question, { ...settings, epsilon, debias: used.debias }, data);
}

/** Whether a call has a histogram or a quantile function, and nothing that asks for particles. */
export function isContinuous(settings: Settings, measures: Distribution[]): boolean {
  const { epsilon = 0, method = "auto", particles } = settings;
  return (
    epsilon === 0 &&
    method === "auto" &&
    typeof particles !== "object" &&
    measures.some(({ curve }) => curve)
  );
}

/** For free masses, and by default where they would stay equal anyway. */
function chooseMultiMarginal(
  weights: ArrayLike<number>,
  settings: Settings,
  data: Survey,
): Method | undefined {
  const { particles, epsilon, debias, method = "auto", bounds } = settings;
  const { length } = data.measures;
  const isPlain = !bounds && countPositive(weights) === length;
  const chosen: Method = { solver: "multi-marginal", ...EXACT, isContinuous: false };
  if (data.measures[0].dim === 1) return undefined;
  if (particles === "free") {
    if (isPlain && length <= MULTI_MARGINAL.mostMeasures) return chosen;
    const guide = chooseMethod(
      { goal: "barycenter", weights },
      { ...settings, particles: undefined },
      data,
    );
    const solver = isPlain && length <= MOST_SPLITTING_MEASURES ? chosen.solver : "exact-dc";
    return { ...chosen, solver, guide };
  }
  const isDefault =
    particles === undefined && !epsilon && debias === undefined && method === "auto";
  if (!isDefault || !isPlain || length > MULTI_MARGINAL.mostMeasures || length < 2)
    return undefined;
  const mostPoints = length === 2 ? MOST_POINTS_SOLVED_EXACTLY : MULTI_MARGINAL.mostEqualPoints;
  return data.areAlike && data.count <= mostPoints && !data.isImage ? chosen : undefined;
}

function chooseRegularisation(
  question: Question,
  settings: Settings,
  data: Survey,
): Regularisation {
  const { epsilon, method = "auto", particles = Infinity } = settings;
  const { goal } = question;
  const moves = "weights" in question;
  const blurred = (relativeEpsilon: number, debias = true): Regularisation => ({
    epsilon: epsilon ?? relativeEpsilon * data.frame.scale ** 2,
    relativeEpsilon,
    debias: relativeEpsilon > 0 && (settings.debias ?? (moves && debias)),
  });
  if (epsilon !== undefined)
    return epsilon === 0 ? EXACT : blurred(data.frame.relativeEpsilon(epsilon));
  const isExactByDefault =
    goal === "distance" ||
    goal === "projection" ||
    (goal !== "transport" && data.measures[0].dim === 1);
  if ((isExactByDefault && method !== "sista") || data.frame.spread === 0) return EXACT;

  const mayBeExact = isAffordable(settings, data);
  // Particles of the caller's own are placed better under a blur, unless a weight is negative.
  const mayBeFaster = moves && (settings.particles === undefined || hasNegative(question.weights));
  if (
    mayBeFaster &&
    isProvable(question, settings, data) &&
    isFasterExactly(question.weights, data)
  )
    return EXACT;
  // A spot far narrower than a pixel is a point, and no image.
  if (data.pixelArea * EPSILON_PER_PIXEL <= 1) return blurred(EPSILON_PER_PIXEL * data.pixelArea);

  // Fewer particles than points lie further apart, and ε is the geometric mean of the two sides'.
  const particleCount = typeof particles === "object" ? particles.masses.length : Number(particles);
  const { sizes, width, travel } = data.frame.extent;
  const own = Math.min(
    data.spacing * Math.sqrt(Math.max(data.count / particleCount, 1)),
    WIDEST_EPSILON * dot(sizes, sizes),
  );
  // Beside a far point, the least ε that float64 resolves can blur the whole bulk.
  const bulkBlur = Math.sqrt(data.finest / dot(sizes, sizes));
  if (bulkBlur ** 2 > WIDEST_EPSILON)
    return mayBeExact ? EXACT : { ...blurred(data.finest), resolution: bulkBlur };
  if (!moves) return blurred(Math.max(own, data.finest));
  const even = Math.min(evenEpsilon(data.clouds), WIDEST_EPSILON) * width ** 2;
  const ofTravel = Math.min((EPSILON_PER_TRAVEL * travel ** 2) / data.count, even);
  const wanted = CLUSTERING * own < even ? Math.max(own, ofTravel) : own;
  if (settings.debias !== undefined || method !== "auto")
    return blurred(Math.max(wanted, data.finest));

  // Debiasing is a deconvolution, which is ill-posed in a coordinate far narrower than the blur.
  const canDebias = wanted >= data.finest && data.smoothing(wanted) <= MOST_SMOOTHING;
  return !canDebias && mayBeExact ? EXACT : blurred(Math.max(wanted, data.finest), canDebias);
}

function hasNegative(weights: ArrayLike<number>): boolean {
  return Array.from(weights).some((weight) => weight < 0);
}

function countPositive(weights: ArrayLike<number>): number {
  return Array.from(weights).filter((weight) => weight > 0).length;
}

/** Whether the default may be exact. */
function isAffordable({ debias, method = "auto" }: Settings, data: Survey): boolean {
  return debias === undefined && method === "auto" && data.count <= MOST_POINTS_SOLVED_EXACTLY;
}

/**
 * The same of a signed problem, whose K negative plans are all tied together by the particles. An
 * entropic solve also meets finer tolerances than a duality gap proves.
 */
function isProvable({ weights }: MovingQuestion, settings: Settings, data: Survey): boolean {
  const negatives = weights.length - countPositive(weights);
  return (
    isAffordable(settings, data) &&
    data.count * negatives ** 2 <= MOST_POINTS_SOLVED_EXACTLY &&
    settings.tolerance >= FINEST_PROVEN_TOLERANCE
  );
}

/** Whether particles are moved as fast exactly, or faster. */
function isFasterExactly(weights: ArrayLike<number>, data: Survey): boolean {
  const { dim } = data.measures[0];
  const total = data.count * weights.length;
  const medium = MEDIUM[dim > 3 ? "many" : "fewDimensions"];
  if (!hasNegative(weights)) {
    // Above three dimensions, a blur finds a better valley unless a few points outweigh the rest.
    const most = data.isUneven ? medium : dim > 3 ? 0 : SMALL.points;
    return !data.isImage && weights.length > 1 && (total <= most || data.hasHeavyTails);
  }
  const [largest, positives] = [largestMagnitude(weights), countPositive(weights)];
  // An exact step's work lies in the points of the negative measures.
  const points = data.count * (weights.length - positives);
  const limit = positives === 1 ? Math.sqrt(points * dim) / EXACT_COST_DIVISOR : LARGE_WEIGHT;
  // An image is solved for a smooth result, and not for speed alone.
  if (data.isImage) return largest > Math.max(limit, LARGE_WEIGHT_IN_IMAGES);
  const repulsion = Math.min(-sum(Array.from(weights, (weight) => Math.min(weight, 0))), 1);
  const most = Math.max(
    SMALL.points,
    positives > 1 ? (medium * repulsion) / (weights.length - positives) : 0,
  );
  return (total <= most && dim <= SMALL.dim) || largest > limit || data.hasHeavyTails;
}

function chooseSolver(
  question: Question,
  { method = "auto", particles }: Settings,
  { relativeEpsilon, debias }: Regularisation,
  dim: number,
): SolverName {
  const isBarycenter = question.goal === "barycenter";
  if (method === "proximal") return method;
  if (relativeEpsilon > 0) {
    if (method === "sista") return method;
    return isBarycenter || (debias && question.goal === "extrapolation") ? "dc" : "semi-dual";
  }
  if (isBarycenter && particles !== undefined && particles !== "free") return "exact-dc";
  if (dim === 1) return "quantiles";
  if (isBarycenter) {
    const isConvex =
      countPositive(question.weights) === 1 && largestMagnitude(question.weights) > 1;
    return isConvex ? "interior-point" : "exact-dc";
  }
  return "weights" in question || question.goal === "projection" ? "interior-point" : "simplex";
}
