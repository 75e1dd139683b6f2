import type { Plan } from "../backend/backend.js";
import { addScaled, difference } from "../numeric/vectors.js";
import type { Entropic, Extrapolation } from "./entropic.js";
import type { Goal, Outcome } from "./goal.js";
import { LightRelaxation } from "./relaxation.js";

export const DEFAULT_STEPS = 5000;
/** The range of the inner solves' tolerances. */
const LOOSEST = 0.03;
const TIGHTEST = 1e-13;
/** Momentum waits this many steps: a descent that is fast anyway only overshoots with it. */
const STEPS_BEFORE_MOMENTUM = 3;
/** A step shortened this much is too short to matter, and its problem's time still exceeds 1. */
const LARGEST_THETA = 1e9;
const MOST_FAILURES = 30;
/** Steps without a smaller gradient or a lower objective before giving up. */
const PATIENCE = 100;

/** Particles with guesses for their potentials. */
export interface Start {
  points: Float64Array;
  potentials: (Float64Array | undefined)[];
  selfPotential?: Float64Array;
  /** Whether they may be the answer already, which a rough first look could not tell. */
  mayBeAnswer?: boolean;
}

/** The goal, evaluated at some particles. */
export interface Iterate {
  points: Float64Array;
  couplings: Plan[];
  self?: Plan;
  objective: number;
  pull: Float64Array;
  gradient: Float64Array;
  /** The gradient's stationarity. */
  gap: number;
  marginalError: number;
  residual: number;
  /** The step that led here, if it took a solve. */
  step?: Step;
}

/** The convex problem of a DC step, and the stationarity to which it is solved. */
interface Step {
  inner: Extrapolation;
  stationarity: number;
}

export function startFrom(
  from: Pick<Outcome, "points" | "couplings" | "self">,
  points = from.points,
): Start {
  const potentials = from.couplings.map(({ potential }) => potential);
  return { points, potentials, selfPotential: from.self?.potential };
}

/** Solves the transports at `start.points`, but for those of the implicit clouds if given. */
export function evaluate(
  entropic: Entropic,
  goal: Goal,
  { points, potentials, selfPotential }: Start,
  accuracy: number,
  implicitPlans?: Plan[],
): Iterate {
  const rows = goal.particles(points);
  const missing = implicitPlans ? goal.explicit : [...goal.clouds.keys()];
  const problems = missing.map((i) =>
    entropic.transport(rows, goal.clouds[i], accuracy, potentials[i]),
  );
  if (goal.debias) problems.push(entropic.transport(rows, undefined, accuracy, selfPotential));
  const plans = entropic.session.solve(problems).map(({ plans: [plan] }) => plan);
  const couplings = new Array<Plan>(goal.clouds.length);
  missing.forEach((i, p) => (couplings[i] = plans[p]));
  implicitPlans?.forEach((plan, p) => (couplings[goal.implicit[p]] = plan));
  const self = goal.debias ? plans[missing.length] : undefined;

  const pull = goal.pull(points, couplings, self);
  const gradient = goal.gradient(points, pull, couplings);
  const gap = goal.stationarity(gradient, points, entropic.sizesFor(rows));
  const marginalError = couplings.reduce(
    (worst, plan) => Math.max(worst, plan.marginalError),
    self?.marginalError ?? 0,
  );
  const objective = goal.objective(points, couplings, self);
  const residual = Math.max(gap, marginalError);
  return { points, couplings, self, objective, pull, gradient, gap, marginalError, residual };
}

/**
 * The DC loop at ε > 0, with momentum. Every step is checked: one that does not lower the objective
 * is retried without momentum, then with more accurate transports, then with a larger proximal
 * weight θ. It stops on the residual, never on the length of a step.
 */
export class Descent {
  private readonly history: number[] = [];
  private here: Iterate;
  private previous?: Iterate;
  /** Steps since the momentum was last dropped. */
  private streak = 0;
  private theta = 0;
  /** The inner tolerance, as a multiple of the gradient's norm. */
  private laxity = 2;
  /** The rounding error of the objective. */
  private readonly noise: number;
  private readonly relaxation: LightRelaxation;
  private leastGap = Infinity;
  private idleSteps = 0;

  constructor(
    private readonly entropic: Entropic,
    private readonly goal: Goal,
    start: Start,
    private readonly tolerance: number,
    /** Where the gradient must end, if that is below the tolerance. */
    private readonly gapTolerance = tolerance,
  ) {
    this.noise = goal.rounding(entropic.epsilon);
    this.relaxation = new LightRelaxation(goal.masses);
    this.here = evaluate(
      entropic,
      goal,
      start,
      start.mayBeAnswer ? tolerance / 10 : Math.max(tolerance, LOOSEST),
    );
    this.history.push(this.here.objective);
  }

  /** With `plain`, there is no momentum: the scheme as published. */
  run(maxSteps = DEFAULT_STEPS, plain = false): Outcome {
    let steps = 0;
    for (let failures = 0, refined = false; ;) {
      const { gap, marginalError, residual } = this.here;
      this.entropic.session.report("descent", steps, residual);
      const stuck = failures >= MOST_FAILURES || this.idleSteps >= PATIENCE;
      if (gap <= this.gapTolerance || steps >= maxSteps || stuck) {
        if (marginalError <= this.tolerance || refined) break;
        this.refine(Math.max(this.tolerance, TIGHTEST));
        refined = true;
        continue;
      }
      refined = false;
      const speed = plain ? 0 : Math.max(this.streak - STEPS_BEFORE_MOMENTUM, 0);
      const fell = this.tryStep(speed / (speed + 3), failures);
      steps += fell ? 1 : 0;
      failures = fell ? 0 : failures + 1;
    }
    return { ...this.here, history: this.history, iterations: steps };
  }

  /** Momentum β multiplies the errors of the inner solves by 1/(1 − β). */
  private accuracy(momentum = 0): number {
    return Math.max(Math.min(this.laxity * (1 - momentum) * this.here.gap, LOOSEST), TIGHTEST);
  }

  private tryStep(momentum: number, failures: number): boolean {
    const { here } = this;
    const next = this.step(momentum);
    if (next.objective <= here.objective + this.noise) {
      this.accept(next, momentum);
      return true;
    }
    this.streak = 0;
    if (momentum > 0) return false;
    // The fault lies with the transports if they are rough enough to hide the fall of a step, gap².
    // A marginal error δ costs about δ², or δε where parts of a plan are barely connected.
    const roughness = Math.max(here.marginalError, next.marginalError);
    const hidden = roughness * Math.max(400 * roughness, 30 * this.entropic.epsilon);
    // Across a wide gap it costs more, which shows when shorter steps fail too.
    const tooRough = hidden > this.goal.norm(here.gradient) ** 2 || failures % 3 === 2;
    if (tooRough && this.accuracy() > TIGHTEST && this.laxity > 1e-7) {
      this.laxity /= this.laxity > 0.1 ? 3 : 10;
      this.refine(this.accuracy());
    } else {
      this.theta = Math.min(2 * this.theta + 0.5, LARGEST_THETA);
    }
    return false;
  }

  private accept(next: Iterate, momentum: number): void {
    const { here, goal } = this;
    [this.previous, this.here] = [here, next];
    this.relaxation.accept(here.gradient, next.gradient);
    this.history.push(next.objective);
    // A gradient that turns back shows an overshoot, even where the objective's change is too small to.
    const [before, after] = [here, next].map(({ gradient }) => goal.norm(gradient));
    const alignment = goal.inner(here.gradient, next.gradient) / before ** 2;
    // One that grows but keeps its direction shows a long valley, where momentum is needed most.
    const swerves = after > before && alignment * before < 0.97 * after;
    this.streak = swerves || alignment < 0 ? 0 : this.streak + 1;
    this.theta =
      momentum === 0 && alignment < -0.6
        ? Math.min(1.5 * this.theta + 0.3, LARGEST_THETA)
        : 0.9 * this.theta;
    const progressed = next.gap < this.leastGap || next.objective < here.objective - this.noise;
    this.idleSteps = progressed ? 0 : this.idleSteps + 1;
    this.leastGap = Math.min(this.leastGap, next.gap);
  }

  private step(momentum: number): Iterate {
    const { goal, here, previous = here, theta } = this;
    const ahead = (now: Float64Array, before: Float64Array) =>
      momentum === 0 ? now : addScaled(now.slice(), momentum, difference(now, before));
    const inner = goal.step(
      ahead(here.points, previous.points),
      this.relaxation.relax(ahead(here.pull, previous.pull), here),
      theta,
    );
    const stationarity = (0.3 * (1 - momentum) * here.gap) / (1 + theta);
    return this.solve({ inner, stationarity }, this.accuracy(momentum));
  }

  private solve(step: Step, accuracy: number): Iterate {
    const { entropic, goal, here } = this;
    if (goal.implicit.length === 0) {
      return evaluate(entropic, goal, startFrom(here, step.inner.anchor.points), accuracy);
    }
    const potentials = goal.implicit.map((i) => here.couplings[i].potential);
    const stationarity = Math.max(step.stationarity, TIGHTEST);
    const [{ points, plans }] = entropic.session.solve([
      entropic.extrapolation(step.inner, accuracy, stationarity, {
        points: here.points,
        potentials,
      }),
    ]);
    return { ...evaluate(entropic, goal, startFrom(here, points), accuracy, plans), step };
  }

  /**
   * Solves the last step again, more accurately. Holding the particles instead would take those on
   * a ridge off it, since the ridges move with the potentials.
   */
  private refine(accuracy: number): void {
    const { history, here } = this;
    this.here = here.step
      ? this.solve(here.step, accuracy)
      : evaluate(this.entropic, this.goal, startFrom(here), accuracy);
    history.pop();
    history.push(this.here.objective);
  }
}
