// The DC method of Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import type { Extrapolation } from "../../backend/backend.js";
import { clamped } from "../../measure/box.js";
import { areEqual, difference } from "../../numeric/vectors.js";
import { DEFAULT_STEPS, type Descending } from "../dc/descent.js";
import type { Functional } from "../dc/functional.js";
import type { Start } from "../dc/iterate.js";
import { growthAt } from "../entropic.js";
import { coupleExactly, gainsFromGuess } from "../exact/transport.js";
import { type Aim, exactUnit, solveExtrapolation, type Units } from "../extrapolation/solve.js";
import { EXACT } from "../method/choose.js";
import type { ExactTransport, Outcome } from "../plans/coupling.js";
import type { Session } from "../session.js";
import { proximalStep } from "./proximal.js";

/** A step's error bound is part of the residual, so it may take only a quarter of the tolerance. */
const STEP_MARGIN = 4;
/** The proximal scheme's inner error stays this far below its move. */
const PROXIMAL_MARGIN = 10;
/** In spreads: about the spacing of 10,000 points, beyond which most partners change. */
const LONG_STRIDE = 0.01;

/**
 * The DC loop at ε = 0, or the proximal scheme if τ < 1. The objective has kinks, so there is no
 * gradient to measure: the residual is a certified bound on the distance from Z to the exact DC step
 * from Z.
 */
export class ExactDescent implements Descending {
  private readonly history: number[] = [];
  private readonly aim: Aim & { units: Units };
  private here: { points: Float64Array; couplings: ExactTransport[] };
  /** The solution of the last step's problem. A step with the same anchor has it again. */
  private step?: { anchor: Float64Array; points: Float64Array; residual: number };
  private residual = Infinity;
  private hasEnded = false;

  constructor(
    private readonly session: Session,
    units: Units,
    private readonly functional: Functional,
    start: Start,
    private readonly tau = 1,
  ) {
    this.aim = { tolerance: session.settings.tolerance / STEP_MARGIN, units };
    this.here = this.evaluate(clamped(start.points, functional.box), start.potentials);
    this.history.push(functional.objective(this.here.points, this.here.couplings));
  }

  advance(maxSteps: number): number {
    const { history } = this;
    while (!this.hasEnded && history.length <= maxSteps) this.tryStep();
    return history[history.length - 1];
  }

  run(maxSteps = DEFAULT_STEPS): Outcome {
    this.advance(maxSteps);
    if (!this.hasEnded) this.solveStep();
    const { here, history, residual } = this;
    const iterations = history.length - 1;
    return { ...here, history, residual, iterations, isSpent: iterations >= maxSteps };
  }

  private evaluate(points: Float64Array, guesses: Start["potentials"]) {
    const rows = this.functional.particles(points);
    const couplings = this.functional.clouds.map((cloud, i) =>
      coupleExactly(this.session, rows, cloud, guesses[i]),
    );
    return { points, couplings };
  }

  /** Where the DC step from here ends. It also sets the residual, and whether to go on. */
  private solveStep(): Float64Array {
    const { session, functional, aim } = this;
    const { points, couplings } = this.here;
    const problem = functional.step(points, functional.linearTerm(points, couplings), 0);
    const anchor = problem.anchor.points;
    const isSigned = problem.sources.length > 0;
    if (!isSigned) this.step = { anchor, points: clamped(anchor, functional.box), residual: 0 };
    else if (!this.step || !areEqual(this.step.anchor, anchor))
      this.step = { anchor, ...this.extrapolate(problem) };
    // A certified step resolves no coordinate finer than its unit.
    const finest = isSigned
      ? exactUnit(aim.units, aim.tolerance) / Math.sqrt(problem.anchor.dim)
      : 0;
    const sizes = aim.units.sizes.map((size) => Math.max(size, finest) * growthAt(problem.time));
    const move = difference(this.step.points, points);
    const length = functional.stationarity(move, points, sizes);
    this.residual = length + this.step.residual;
    // A step that is shorter than its own error bound leads nowhere.
    this.hasEnded = this.residual <= session.settings.tolerance || length <= this.step.residual;
    session.report("descent", this.history.length - 1, this.residual);
    return this.step.points;
  }

  /** The gap bounds the objective at the solver's own particles. At the plans' it bounds only the distance. */
  private extrapolate(problem: Extrapolation): { points: Float64Array; residual: number } {
    const { exact, points, residual } = solveExtrapolation(this.session, EXACT, problem, this.aim);
    return { points: exact?.dualPoints ?? points, residual };
  }

  private tryStep(): void {
    const { session, functional, history, here, tau } = this;
    const target = this.solveStep();
    if (this.hasEnded) return;

    const stride = functional.norm(difference(target, here.points));
    const tolerance = (stride * (1 - tau)) / PROXIMAL_MARGIN;
    const push = (problem: Extrapolation) =>
      solveExtrapolation(session, EXACT, problem, { tolerance }).points;
    const points = tau < 1 ? proximalStep(functional, here.points, tau, push) : target;
    // After a long step, an entropic solve guesses better than the old potentials do.
    const rows = functional.particles(points);
    const guesses = here.couplings.map(({ potential }, i) =>
      stride < LONG_STRIDE || !gainsFromGuess(rows, functional.clouds[i]) ? potential : undefined,
    );
    const next = this.evaluate(points, guesses);
    const objective = functional.objective(points, next.couplings);
    // A step of light points, or in a narrow coordinate, falls by less than the objective's rounding.
    this.hasEnded = objective > history[history.length - 1] + functional.rounding(0);
    if (this.hasEnded) return;
    this.here = next;
    history.push(objective);
  }
}
