// The DC method of Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import type { Extrapolation } from "../../backend/backend.js";
import { clamped } from "../../measure/box.js";
import { difference } from "../../numeric/vectors.js";
import { DEFAULT_STEPS, type Descending } from "../dc/descent.js";
import type { Functional } from "../dc/functional.js";
import type { Start } from "../dc/iterate.js";
import { growthAt } from "../entropic.js";
import { coupleExactly, gainsFromGuess } from "../exact/transport.js";
import { solveExtrapolation, type Units } from "../extrapolation/solve.js";
import { EXACT } from "../method/choose.js";
import type { Outcome, ValuedCoupling } from "../plans/coupling.js";
import type { Session } from "../session.js";
import { type ExactStep, ExactSteps } from "./exact-steps.js";
import { proximalStep } from "./proximal.js";

/** The proximal scheme's inner error stays this far below its move. */
const PROXIMAL_MARGIN = 10;
/** In spreads: about the spacing of 10,000 points, beyond which most partners change. */
const LONG_STRIDE = 0.01;
/** Steps that may rise within their doubt. Light points that swing for longer will not settle. */
const MOST_RISES = 50;
/** With more, the jumps even out: at 200, finishing a second start gains 0.03% for a fifth more time. */
const MOST_JUMPING_PARTICLES = 100;

/**
 * The DC loop at ε = 0, or the proximal scheme if τ < 1. The objective has kinks, so there is no
 * gradient to measure: the residual is a certified bound on the distance from Z to the exact DC step
 * from Z.
 */
export class ExactDescent implements Descending {
  readonly screeningSteps = 1;
  readonly fallsByJumps: boolean;
  private readonly history: number[] = [];
  private readonly steps: ExactSteps;
  private here: { points: Float64Array; couplings: ValuedCoupling[] };
  private residual = Infinity;
  private hasEnded = false;
  private rises = 0;

  constructor(
    private readonly session: Session,
    private readonly units: Units,
    private readonly functional: Functional,
    start: Start,
    private readonly tau = 1,
  ) {
    this.fallsByJumps = functional.masses.length <= MOST_JUMPING_PARTICLES;
    this.steps = new ExactSteps(session, units);
    const points = clamped(start.points, functional.box);
    this.here = {
      points,
      couplings: functional.clouds.map((_, i) => this.couple(points, i, start.potentials[i])),
    };
    this.history.push(functional.objective(points, this.here.couplings));
  }

  advance(maxSteps: number): number {
    const { history } = this;
    this.session.ifTimeAllows(() => {
      while (!this.hasEnded && history.length <= maxSteps) this.tryStep();
    });
    return history[history.length - 1];
  }

  run(maxSteps = DEFAULT_STEPS): Outcome {
    this.advance(maxSteps);
    if (!this.hasEnded) this.session.ifTimeAllows(() => this.solveStep(true));
    const { here, history, residual } = this;
    const iterations = history.length - 1;
    return { ...here, history, residual, iterations, isSpent: iterations >= maxSteps };
  }

  private couple(points: Float64Array, term: number, guess?: Float64Array): ValuedCoupling {
    return coupleExactly(
      this.session,
      this.functional.particles(points),
      this.functional.clouds[term],
      guess,
    );
  }

  /** Solves the DC step from here. It also sets the residual, and whether to go on. */
  private solveStep(isFinal: boolean): ExactStep {
    const { session, functional, units, steps } = this;
    const { points, couplings } = this.here;
    const problem = functional.step(points, functional.linearTerm(points, couplings), 0);
    const step = steps.solve(problem, points, isFinal);
    // A certified step resolves no coordinate finer than its unit.
    const finest = step.solution ? steps.unit / Math.sqrt(problem.anchor.dim) : 0;
    const sizes = units.sizes.map((size) => Math.max(size, finest) * growthAt(problem.time));
    const length = functional.stationarity(difference(step.points, points), points, sizes);
    this.residual = length + step.residual;
    // A step that is shorter than its own error bound leads nowhere.
    this.hasEnded =
      this.residual <= session.settings.tolerance || (length <= step.residual && !step.isRough);
    session.report("descent", this.history.length - 1, this.residual);
    return step;
  }

  private tryStep(): void {
    const { session, functional, history, here, tau } = this;
    const { points: target, solution, isRough } = this.solveStep(false);
    if (this.hasEnded) return;

    const stride = functional.norm(difference(target, here.points));
    const tolerance = (stride * (1 - tau)) / PROXIMAL_MARGIN;
    const push = (problem: Extrapolation) =>
      solveExtrapolation(session, EXACT, problem, { tolerance }).points;
    const points = tau < 1 ? proximalStep(functional, here.points, tau, push) : target;
    const rows = functional.particles(points);
    const couplings = here.couplings.map(({ potential }, i) => {
      const own = solution?.couplings[functional.negativeTerms.indexOf(i)];
      if (own) return this.couple(points, i, own.potential);
      // After a long step, an entropic solve guesses better than the old potentials do.
      const isNear = stride < LONG_STRIDE || !gainsFromGuess(rows, functional.clouds[i]);
      return this.couple(points, i, isNear ? potential : undefined);
    });
    const objective = functional.objective(points, couplings);
    const before = history[history.length - 1];
    // A rough step that fails is solved again in full. A full step of light points, or in a narrow
    // coordinate, can fall by less than its own gap and the objective's rounding.
    const doubt = functional.rounding(0) + (solution?.errorBound ?? 0) ** 2 / 2;
    if (objective >= before && isRough) return;
    this.hasEnded = objective > before + doubt || (objective > before && ++this.rises > MOST_RISES);
    if (this.hasEnded) return;
    this.here = { points, couplings };
    history.push(objective);
  }
}
