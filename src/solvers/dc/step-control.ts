// How long a DC step is, and how accurately it is solved. The descent asks, and tells how it went.
import type { Extrapolation } from "../../backend/backend.js";
import type { Functional } from "./functional.js";
import type { Iterate } from "./iterate.js";
import { Momentum } from "./momentum.js";
import { LightRelaxation } from "./relaxation.js";

// Transports are as accurate as the gradient needs: their tolerance is the forcing term times the
// stationarity, within this range. Looser plans give no usable gradient, and tighter is rounding.
export const LOOSEST = 0.03;
export const TIGHTEST = 1e-13;
const FIRST_FORCING = 2;
/** The forcing term falls this much when a step fails because its transports were rough. */
const FORCING_RATIO = 10;
/** A step's own problem is solved to this share of the stationarity that it is to remove. */
const STEP_ACCURACY = 0.3;

// A marginal error δ moves the objective by about δ², or by δε where parts of a plan are barely
// connected. The factors are generous, since tightening too soon costs less than shortening in vain.
const COST_OF_SQUARED_ERROR = 400;
const COST_OF_ERROR_AND_EPSILON = 30;
/** Across a wide gap it costs more still, so every third failure in a row tightens the transports. */
const FAILURES_PER_TIGHTENING = 3;

// The proximal weight θ divides a step by about 1 + θ.
/** A step that fails, or overshoots, is shortened to a half or two thirds. */
const shortened = (theta: number) => 2 * theta + 0.5;
/** Raise θ when ⟨gₙ, gₙ₊₁⟩ < −0.6 ‖gₙ‖². That halves the passes on thin-tailed images. */
const OVERSHOOT = 0.6;
const THETA_DECAY = 0.9;
/** A step shortened this much is too short to matter, and its problem's time still exceeds 1. */
const LARGEST_THETA = 1e9;

/** The convex problem of a DC step, and the stationarity to which it is solved. */
export interface Step {
  problem: Extrapolation;
  stationarity: number;
}

/**
 * A step that does not lower the objective is retried without momentum, then with more accurate
 * transports, then with a larger θ.
 */
export class StepControl {
  /** Steps that failed in a row. */
  failures = 0;
  private theta = 0;
  private forcing = FIRST_FORCING;
  private previous?: Iterate;
  private readonly momentum: Momentum;
  private readonly relaxation: LightRelaxation;

  constructor(
    private readonly functional: Functional,
    private readonly epsilon: number,
    /** False for the scheme as published. */
    private readonly hasMomentum: boolean,
  ) {
    this.momentum = new Momentum(functional.masses.length);
    this.relaxation = new LightRelaxation(functional.masses);
  }

  /** The tolerance of the transports in a step from here. */
  accuracy(here: Iterate): number {
    return Math.max(Math.min(this.forcing * here.stationarity, LOOSEST), TIGHTEST);
  }

  propose(here: Iterate): Step {
    const { momentum, theta, previous = here } = this;
    const problem = this.functional.step(
      momentum.ahead(here.points, previous.points),
      this.relaxation.relax(momentum.ahead(here.linearTerm, previous.linearTerm), here),
      theta,
    );
    const share = (STEP_ACCURACY * (1 - momentum.beta)) / (1 + theta);
    return { problem, stationarity: Math.max(share * here.stationarity, TIGHTEST) };
  }

  accept(here: Iterate, next: Iterate): void {
    const { functional, momentum } = this;
    const hadMomentum = momentum.beta > 0;
    this.failures = 0;
    this.previous = here;
    this.relaxation.accept(here.gradient, next.gradient);
    momentum.accept(here.points, next.points, next.gradient);
    // A gradient that turns back shows an overshoot, even where the objective's change is too small to.
    const hasOvershot =
      functional.inner(here.gradient, next.gradient) <
      -OVERSHOOT * functional.inner(here.gradient, here.gradient);
    if (hasOvershot || !this.hasMomentum) momentum.drop();
    this.theta =
      hasOvershot && !hadMomentum
        ? Math.min(1.5 * this.theta + 0.3, LARGEST_THETA)
        : THETA_DECAY * this.theta;
  }

  /** Returns whether `here` must first be evaluated again, more accurately. */
  reject(here: Iterate, next: Iterate): boolean {
    const hadMomentum = this.momentum.beta > 0;
    this.failures++;
    this.momentum.drop();
    if (hadMomentum) return false;
    // The fault lies with the transports if they are rough enough to hide the fall of a step, ‖∇‖².
    const roughness = Math.max(here.marginalError, next.marginalError);
    const hidden =
      roughness *
      Math.max(COST_OF_SQUARED_ERROR * roughness, COST_OF_ERROR_AND_EPSILON * this.epsilon);
    const isRough =
      hidden > this.functional.inner(here.gradient, here.gradient) ||
      this.failures % FAILURES_PER_TIGHTENING === 0;
    const tightens = isRough && this.accuracy(here) > TIGHTEST;
    if (tightens) this.forcing /= FORCING_RATIO;
    else this.theta = Math.min(shortened(this.theta), LARGEST_THETA);
    return tightens;
  }
}
