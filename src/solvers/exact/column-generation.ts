// The K-to-1 problem at ε = 0:
//
//   minimise ½‖tY − (t−1) Σ λₖ bary(πₖ)‖² over the plans πₖ from Y to each source.
//
// An entropic solution proposes a sparse support, and the interior-point method solves on it. Then
// every pair is priced: either the certificate holds, or the best pairs join the support.
import type { Solution } from "../../backend/backend.js";
import type { Cloud } from "../../measure/cloud.js";
import { extentOf } from "../../measure/extent.js";
import type { SparsePlan } from "../../types.js";
import { Entropic, type Extrapolation } from "../entropic.js";
import type { ExactSolution } from "../plans/coupling.js";
import type { Session } from "../session.js";
import { evenEpsilon, ROUGH_BLUR, roughEpsilon } from "../spacing.js";
import { type ImplicitPlan, pricedPairs, sampledPairs, withoutMass } from "./candidates.js";
import { certify } from "./certificate.js";
import { InteriorPoint } from "./interior-point.js";
import { Support } from "./support.js";
import { coupleExactly } from "./transport.js";

/** Past this time, a solution, its potentials and their rounding grow in proportion to t. */
const LONG_TIME = 10;

// The entropic guide need only be right to a small part of its blur.
const GUIDE_MARGINAL_ERROR = 3e-3;
const GUIDE_BLURS = 0.02;
const GUIDE_ITERATIONS = 500;
/** A cloud whose own ε is this far below an even one's has clusters, which a wider blur guides. */
const CLUSTERING = 10;

// In units of the guide's ε, which is the scale of the slacks that matter.
const FIRST_BARRIER = 0.3;
const FIRST_AIM = 3e-3;
const FIRST_RADIUS = 100;
/** An edge stays for the next round if its slack is within either of these, or it carries mass. */
const KEPT_SLACK = { epsilons: 5, barriers: 30 };
const KEPT_SHARE = 1e-3;
/** What an edge carries below this share is taken for the barrier's doing. */
const BARRIER_SHARE = 1e-4;

/** A round starts this many times the gap inside the boundary, and aims this far below the gap. */
const RESTART = 3;
const GAIN_A_ROUND = 300;
/** Within a round, all pairs are checked each time the gap has fallen this much. */
const GAIN_A_CHECK = 30;
/** The support lacks pairs once the gap over all of them is this many times its own. */
const MOST_LAG = 3;
const MOST_ITERATIONS_A_ROUND = 60;
/** Rounds that leave this share of the gap, in a row, before giving up. */
const STALLED_SHARE = 0.9;
const PATIENCE = 5;

// Where rounding sets in: in a step's progress, in the barrier, and in the gap for each unit of t.
const ROUNDED_PROGRESS = 1e-8;
const LEAST_BARRIER = 1e-13;
const LEAST_GAP = 2e-15;

const gapOf = ({ errorBound }: ExactSolution) => errorBound ** 2 / 2;

export function growthAt(time: number): number {
  return Math.max(time / LONG_TIME, 1);
}

/** V8 throws its compiled loops away when they meet objects with other fields, or in another order. */
function inOneShape({ anchor, sources, weights, time, box }: Extrapolation): Extrapolation {
  const [first, ...others] = [anchor, ...sources].map(
    ({ points, masses, dim, remainders, isGrid }) => ({ points, masses, dim, remainders, isGrid }),
  );
  return { anchor: first, sources: others, weights, time, box };
}

export class ColumnGeneration {
  iterations = 0;
  private readonly problem: Extrapolation;
  private readonly epsilon: number;
  private readonly wantedGap: number;
  private points: Float64Array;
  private potentials: Float64Array[];
  /** Exact plans from some recent Z. They are in the support, and make it feasible. */
  private vertices: SparsePlan[] = [];
  private best: ExactSolution;

  constructor(
    private readonly session: Session,
    given: Extrapolation,
    tolerance: number,
    private readonly maxIterations: number,
  ) {
    const problem = (this.problem = inOneShape(given));
    const clouds = [problem.anchor, ...problem.sources];
    const own = roughEpsilon(session, clouds);
    const clustered =
      (ROUGH_BLUR ** 2 * evenEpsilon(clouds) * extentOf(clouds).width ** 2) / CLUSTERING;
    this.epsilon = growthAt(problem.time) * Math.max(own, Math.sqrt(own * clustered));
    this.wantedGap = Math.max(tolerance ** 2 / 2, LEAST_GAP * problem.time);
    const rough = this.guide();
    this.points = rough.points;
    this.potentials = rough.plans.map(({ potential }) => potential);
    this.transportExactly(this.potentials);
    this.best = certify(session, problem, this.points, this.potentials, this.vertices);
  }

  run(): ExactSolution {
    const { session, problem, epsilon } = this;
    const span = problem.time - 1;
    let kept = this.implicitPlans().map((plan) => sampledPairs(session, plan));
    let barrier = FIRST_BARRIER * epsilon;
    let aim = FIRST_AIM * span * epsilon;
    for (let stalls = 0; stalls < PATIENCE && !this.isDone();) {
      const { points, potentials } = this;
      const parts = this.implicitPlans().map((plan, k) => {
        return [withoutMass(this.vertices[k]), kept[k], ...pricedPairs(session, plan)];
      });
      const start = { points, potentials, barrier, radius: FIRST_RADIUS * epsilon };
      const method = new InteriorPoint(session, problem, new Support(problem, parts), start);
      const before = gapOf(this.best);
      let gap = this.solveOnSupport(method, aim);
      // Where the support leaves h free it drifts, and then neither proves nor prices anything.
      // Exact transports from Z give the best h that there is for it.
      if (!this.isDone() && gap > Math.min(span * epsilon, before / MOST_LAG)) {
        this.potentials = this.transportExactly(
          gap < span * epsilon ? this.potentials : potentials,
        );
        gap = Math.min(this.check(method.plans()), this.check(method.plans(0, BARRIER_SHARE)));
      }
      stalls = gap < STALLED_SHARE * before ? 0 : stalls + 1;
      barrier = Math.max((RESTART * gap) / span, LEAST_BARRIER);
      aim = Math.min(aim, gap / GAIN_A_ROUND);
      const keptSlack = Math.max(KEPT_SLACK.epsilons * epsilon, KEPT_SLACK.barriers * barrier);
      kept = method.plans(keptSlack, KEPT_SHARE);
    }
    return this.best;
  }

  private guide(): Solution {
    const { session, problem, epsilon } = this;
    const entropic = new Entropic(session, epsilon, { maxIterations: GUIDE_ITERATIONS });
    const stationarity = GUIDE_BLURS * Math.sqrt(epsilon * growthAt(problem.time));
    return session.solve([entropic.extrapolation(problem, GUIDE_MARGINAL_ERROR, stationarity)])[0];
  }

  /** Renews the vertices, and returns their potentials. */
  private transportExactly(guesses: Float64Array[]): Float64Array[] {
    const solved = this.problem.sources.map((source, k) =>
      coupleExactly(this.session, this.rows(), source, guesses[k]),
    );
    this.vertices = solved.map(({ entries }) => entries());
    return solved.map(({ potential }) => potential);
  }

  /** Iterates for as long as the gap over all pairs follows that on the support, and returns it. */
  private solveOnSupport(method: InteriorPoint, firstAim: number): number {
    const last = Math.min(this.maxIterations, this.iterations + MOST_ITERATIONS_A_ROUND);
    const finalAim = this.wantedGap / 2;
    for (let aim = Math.max(firstAim, finalAim); ; aim = Math.max(aim / GAIN_A_CHECK, finalAim)) {
      let advancing = true;
      while (advancing && method.gap() > aim) {
        const before = method.gap();
        advancing = ++this.iterations < last;
        advancing =
          method.advance(aim) && (before > ROUNDED_PROGRESS || method.gap() < before) && advancing;
        this.session.countPasses(this.problem.sources.length);
        this.session.report("exact", this.iterations, this.best.errorBound);
      }
      [this.points, this.potentials] = [method.at.points, method.potentials()];
      const gap = this.check(method.plans());
      if (!advancing || aim === finalAim || gap > MOST_LAG * aim) return gap;
    }
  }

  /** The gap of these plans, over all pairs. The best solution so far is kept. */
  private check(plans: SparsePlan[]): number {
    const reached = certify(this.session, this.problem, this.points, this.potentials, plans);
    if (reached.errorBound < this.best.errorBound) this.best = reached;
    return gapOf(reached);
  }

  private isDone(): boolean {
    return gapOf(this.best) <= this.wantedGap || this.iterations >= this.maxIterations;
  }

  private rows(): Cloud {
    return { ...this.problem.anchor, points: this.points };
  }

  private implicitPlans(): ImplicitPlan[] {
    const { epsilon, potentials } = this;
    return this.problem.sources.map((columns, k) => {
      return { rows: this.rows(), columns, potential: potentials[k], epsilon };
    });
  }
}
