// The DC loop at ε > 0. DC is "difference of convex": the functional is a convex part F less a convex
// part G. Each step replaces G by its tangent at Zⁿ, and solves the convex problem that is left:
//
//   Zⁿ⁺¹ = argmin F(Z) − ⟨∇G(Zⁿ), Z⟩ + θ/2 ‖Z − Zⁿ‖².
//
// See Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import { clamped } from "../../measure/box.js";
import type { Entropic } from "../entropic.js";
import type { Outcome } from "../plans/coupling.js";
import type { Functional } from "./functional.js";
import { evaluate, type Iterate, type Start, startFrom } from "./iterate.js";
import { LOOSEST, type Step, StepControl, TIGHTEST } from "./step-control.js";

export const DEFAULT_STEPS = 5000;
/** A warm start is first evaluated this far within the tolerance, to tell if it is the answer. */
const WARM_MARGIN = 10;
/** Enough failures in a row to take θ and the forcing term through their ranges. */
const MOST_FAILURES = 30;
/** Steps without a smaller gradient or a lower objective before giving up. */
export const PATIENCE = 100;

/** A descent that can pause, so that several starts can be compared early. */
export interface Descending {
  /** The steps after which its objective tells which valley it is in. */
  readonly screeningSteps: number;
  /** Whether it may still fall far after those. */
  readonly fallsByJumps: boolean;
  /** Goes on until it is stationary, stuck, out of time, or has taken `maxSteps` in all. Returns the objective. */
  advance(maxSteps: number): number;
  /** The same, and it ends with the residual measured. */
  run(maxSteps?: number): Outcome;
}

/** Every step must lower the objective. The loop stops on the residual, never on a step's length. */
export class Descent implements Descending {
  readonly screeningSteps = 4;
  readonly fallsByJumps = false;
  /** The objective at the start, and after each step. */
  private readonly history: number[];
  private readonly control: StepControl;
  private here: Iterate;
  /** The step that led here. */
  private lastStep?: Step;
  private leastStationarity = Infinity;
  private idleSteps = 0;

  constructor(
    private readonly entropic: Entropic,
    private readonly functional: Functional,
    start: Start,
    private readonly tolerance: number,
    /** Where the gradient must end, if that is below the tolerance. */
    private readonly stationarityTolerance = tolerance,
  ) {
    this.control = new StepControl(functional, entropic.epsilon, !entropic.sista);
    this.here = evaluate(
      entropic,
      functional,
      { ...start, points: clamped(start.points, functional.box) },
      start.mayBeAnswer ? tolerance / WARM_MARGIN : Math.max(tolerance, LOOSEST),
    );
    this.history = [this.here.objective];
  }

  advance(maxSteps: number): number {
    this.entropic.session.ifTimeAllows(() => this.descend(maxSteps));
    return this.here.objective;
  }

  run(maxSteps = DEFAULT_STEPS): Outcome {
    const { history, tolerance } = this;
    this.entropic.session.ifTimeAllows(() => {
      do {
        this.descend(maxSteps);
        if (this.here.marginalError > tolerance) this.refine(Math.max(tolerance, TIGHTEST));
      } while (!this.hasEnded(maxSteps));
    });
    const iterations = history.length - 1;
    return { ...this.here, history, iterations, isSpent: iterations >= maxSteps };
  }

  private descend(maxSteps: number): void {
    while (!this.hasEnded(maxSteps)) this.tryStep();
  }

  private hasEnded(maxSteps: number): boolean {
    const steps = this.history.length - 1;
    this.entropic.session.report("descent", steps, this.here.residual);
    const isStuck = this.control.failures >= MOST_FAILURES || this.idleSteps >= PATIENCE;
    return this.here.stationarity <= this.stationarityTolerance || steps >= maxSteps || isStuck;
  }

  private tryStep(): void {
    const { here, control } = this;
    const noise = this.functional.rounding(this.entropic.epsilon);
    const step = control.propose(here);
    const next = this.solve(step, control.accuracy(here));
    if (!(next.objective <= here.objective + noise)) {
      if (control.reject(here, next)) this.refine(control.accuracy(here));
      return;
    }
    control.accept(here, next);
    [this.here, this.lastStep] = [next, step];
    this.history.push(next.objective);
    const hasProgressed =
      next.stationarity < this.leastStationarity || next.objective < here.objective - noise;
    this.idleSteps = hasProgressed ? 0 : this.idleSteps + 1;
    this.leastStationarity = Math.min(this.leastStationarity, next.stationarity);
  }

  private solve({ problem, stationarity }: Step, accuracy: number): Iterate {
    const { entropic, functional, here } = this;
    if (problem.sources.length === 0) {
      const points = clamped(problem.anchor.points, functional.box);
      return evaluate(entropic, functional, startFrom(here, points), accuracy);
    }
    const potentials = functional.negativeTerms.map((i) => here.couplings[i].potential);
    const [{ points, plans }] = entropic.session.solve([
      entropic.extrapolation(problem, accuracy, stationarity, { points: here.points, potentials }),
    ]);
    return evaluate(entropic, functional, startFrom(here, points), accuracy, plans);
  }

  /**
   * Solves the last step again, more accurately. Holding the particles instead would take those on
   * a ridge off it, since the ridges move with the potentials.
   */
  private refine(accuracy: number): void {
    const { history, lastStep } = this;
    this.here = lastStep
      ? this.solve(lastStep, accuracy)
      : evaluate(this.entropic, this.functional, startFrom(this.here), accuracy);
    history[history.length - 1] = this.here.objective;
  }
}
