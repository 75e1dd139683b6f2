// The one place that chooses a solver, ε and debiasing. docs/accuracy.md has these rules as a table.
import type { Distribution } from "../../measure/curve.js";
import { dot, largestMagnitude } from "../../numeric/vectors.js";
import type { Settings } from "../../options.js";
import { evenEpsilon } from "../../solvers/spacing.js";
import type { SolverName } from "../../types.js";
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
/**
 * The largest weight for which entropic steps beat exact ones. A debiased descent takes about as many
 * steps as that weight is large. With one positive weight, the exact problem is a single convex solve.
 */
const STIFF_WEIGHT = { onePositive: 30, several: 1000 };

/**
 * Block descent on the multi-marginal plan beats the entropic descent by 0.2% to 4% for up to five
 * clouds of equal masses. With eight in 10-D it lost by 1%, and past 300 points it takes longer.
 */
const MULTI_MARGINAL = { mostMeasures: 5, mostEqualPoints: 300 };
/** Each measure adds its points to the free particles, so only this many may. */
export const MOST_SPLITTING_MEASURES = 8;

/** What is asked. In a `transport` the points stay, and a `linearization` averages such transports. */
export type Question =
  | { goal: "distance" | "transport" | "linearization" | "projection" }
  | { goal: "barycenter" | "extrapolation"; weights: ArrayLike<number> };

export interface Method {
  solver: SolverName;
  /** In the user's units. */
  epsilon: number;
  /** The same in the frame's. */
  relativeEpsilon: number;
  debias: boolean;
  /** Whether histograms and quantile functions are solved as they are, and not as points. */
  isContinuous: boolean;
  /** If set, that method runs first, and this one improves on its answer. */
  guide?: Method;
}

type Regularisation = Pick<Method, "epsilon" | "relativeEpsilon" | "debias">;

const EXACT: Regularisation = { epsilon: 0, relativeEpsilon: 0, debias: false };

/** It depends on its arguments alone. `weights` sum to 1; an extrapolation's are t and −(t − 1)λ. */
export function chooseMethod(question: Question, settings: Settings, data: Survey): Method {
  if (isContinuous(settings, data.measures))
    return { solver: "quantiles", ...EXACT, isContinuous: true };
  const multiMarginal =
    question.goal === "barycenter" && chooseMultiMarginal(question.weights, settings, data);
  if (multiMarginal) return multiMarginal;
  const regularisation = chooseRegularisation(question, settings, data);
  const solver = chooseSolver(question, settings, regularisation, data.measures[0].dim);
  return { solver, ...regularisation, isContinuous: false };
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
  return data.areAlike && data.count <= mostPoints && Number.isNaN(data.pixelArea)
    ? chosen
    : undefined;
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

  const mayBeExact =
    settings.debias === undefined && method === "auto" && data.count <= MOST_POINTS_SOLVED_EXACTLY;
  if (moves && mayBeExact && isStiff(question.weights)) return EXACT;
  // A spot far narrower than a pixel is a point, and no image.
  if (EPSILON_PER_PIXEL * data.pixelArea <= 1) return blurred(EPSILON_PER_PIXEL * data.pixelArea);

  // Fewer particles than points lie further apart, and ε is the geometric mean of the two sides'.
  const particleCount = typeof particles === "object" ? particles.masses.length : Number(particles);
  const { sizes, width, travel } = data.frame.extent;
  const own = Math.min(
    data.spacing * Math.sqrt(Math.max(data.count / particleCount, 1)),
    WIDEST_EPSILON * dot(sizes, sizes),
  );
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

function countPositive(weights: ArrayLike<number>): number {
  return Array.from(weights).filter((weight) => weight > 0).length;
}

function isStiff(weights: ArrayLike<number>): boolean {
  const limit = countPositive(weights) === 1 ? STIFF_WEIGHT.onePositive : STIFF_WEIGHT.several;
  return largestMagnitude(weights) > limit;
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
