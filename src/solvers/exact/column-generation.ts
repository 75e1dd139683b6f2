import type { Solution } from "../../backend/backend.js";
import type { Cloud } from "../../measure/frame.js";
import type { SparsePlan } from "../../types.js";
import { Entropic, type Extrapolation } from "../entropic.js";
import { GUIDING_BLUR, spacingEpsilon } from "../epsilon.js";
import { bestColumns, PlanBuilder, visitEntries } from "../plans.js";
import type { Session } from "../session.js";
import { certify, type ExactSolution } from "./certificate.js";
import { InteriorPoint } from "./interior-point.js";
import { Support } from "./support.js";
import { coupleExactly } from "./transport.js";

const GUIDE_ITERATIONS = 500;
const MOST_ITERATIONS_A_ROUND = 60;
/** Rounds without a better bound before giving up. */
const PATIENCE = 5;
/** Of a row of the entropic plan: how many of its densest entries, and samples of the rest. */
const DENSEST = 4;
const SAMPLED = 4;
/** How many pairs pricing offers for each row and each column. */
const PRICED = 4;

const gapOf = ({ errorBound }: ExactSolution) => errorBound ** 2 / 2;

/**
 * An entropic solution proposes a sparse support, and the interior-point method solves on it. Then
 * every pair is priced: either the certificate holds, or the best pairs join the support.
 */
export class ColumnGeneration {
  iterations = 0;
  /** That of the entropic solution, and so the scale of the slacks that matter. */
  private epsilon: number;
  private readonly wantedGap: number;
  private points: Float64Array;
  private potentials: Float64Array[];
  private best: ExactSolution;

  constructor(
    private readonly session: Session,
    private readonly problem: Extrapolation,
    tolerance: number,
    private readonly maxIterations: number,
  ) {
    const { anchor, sources, time } = problem;
    this.epsilon = GUIDING_BLUR ** 2 * spacingEpsilon(session, [anchor, ...sources]);
    this.wantedGap = Math.max(tolerance ** 2 / 2, 2e-15 * time);
    const rough = this.guide();
    this.points = rough.points;
    this.potentials = rough.plans.map(({ potential }) => potential);
    const plans = sources.map((source, k) =>
      coupleExactly(session, this.rows(), source, this.potentials[k]).entries(),
    );
    this.best = certify(session, problem, this.points, this.potentials, plans);
  }

  run(): ExactSolution {
    const { session, problem } = this;
    const span = problem.time - 1;
    // These exact plans stay in every support, and make it feasible.
    const backbones = this.best.couplings.map(({ entries }) => withoutMass(entries()));
    let kept = problem.sources.map((_, k) => this.sample(k));
    let mu = 0.3 * this.epsilon;
    let aim = 3e-3 * span * this.epsilon;
    for (let stalls = 0; stalls < PATIENCE && !this.isDone();) {
      const support = new Support(
        problem,
        kept.map((plan, k) => [backbones[k], plan, ...this.price(k)]),
      );
      const method = new InteriorPoint(
        session,
        problem,
        support,
        this.points,
        this.potentials,
        mu,
        15 * this.epsilon,
      );
      const before = gapOf(this.best);
      const gap = this.solveOnSupport(method, aim);
      stalls = gap < 0.9 * before ? 0 : stalls + 1;
      // A round that fails far from the solution had too short a reach.
      if (stalls > 0 && gap > span * this.epsilon) this.epsilon *= 20;
      mu = Math.max(Math.min((3 * gap) / span, 0.3 * this.epsilon), 1e-13);
      aim = Math.min(aim, gap / 300);
      kept = method.plans(Math.max(5 * this.epsilon, 30 * mu));
    }
    return this.best;
  }

  /** Where particles collapse, a small ε converges slowly, and a larger one guides better. */
  private guide(): Solution {
    for (; ; this.epsilon *= 30) {
      const entropic = new Entropic(this.session, this.epsilon, GUIDE_ITERATIONS);
      const [rough] = this.session.solve([
        entropic.extrapolation(this.problem, 3e-3, 0.02 * Math.sqrt(this.epsilon)),
      ]);
      if (rough.iterations < GUIDE_ITERATIONS || this.epsilon > 0.01) return rough;
    }
  }

  private isDone(): boolean {
    return gapOf(this.best) <= this.wantedGap || this.iterations >= this.maxIterations;
  }

  private rows(): Cloud {
    return { ...this.problem.anchor, points: this.points };
  }

  /** Iterates for as long as the gap over all pairs follows that on the support, and returns it. */
  private solveOnSupport(method: InteriorPoint, firstAim: number): number {
    const { session, problem } = this;
    const last = Math.min(this.maxIterations, this.iterations + MOST_ITERATIONS_A_ROUND);
    const finalAim = this.wantedGap / 2;
    for (let aim = Math.max(firstAim, finalAim); ; aim = Math.max(aim / 30, finalAim)) {
      let advancing = true;
      while (advancing && method.gap() > aim) {
        const before = method.gap();
        // Near rounding level, a step that does not help ends the round.
        advancing = ++this.iterations < last;
        advancing = method.advance(aim) && (before > 1e-10 || method.gap() < before) && advancing;
        session.report("exact", this.iterations, this.best.errorBound);
      }
      [this.points, this.potentials] = [method.at.points, method.potentials()];
      const reached = certify(session, problem, this.points, this.potentials, method.plans());
      if (reached.errorBound < this.best.errorBound) this.best = reached;
      if (!advancing || aim === finalAim || gapOf(reached) > 3 * aim) return gapOf(reached);
    }
  }

  /** Where particles collapse, a row is spread wide, and its densest entries alone would miss that. */
  private sample(k: number): SparsePlan {
    const [rows, columns] = [this.rows(), this.problem.sources[k]];
    const plan = new PlanBuilder();
    let [row, seen, due] = [-1, 0, 0];
    visitEntries(
      this.session,
      rows,
      columns,
      this.potentials[k],
      this.epsilon,
      1e-2,
      (j, i, mass) => {
        const stride = Math.min(rows.masses[j], 2 * columns.masses[i]) / SAMPLED;
        if (j !== row) [row, seen, due] = [j, 0, ((j + 1) * 0.618033988749895) % 1];
        if (seen++ < DENSEST || mass >= stride) {
          plan.add(j, i, mass);
        } else if ((due -= mass / stride) < 0) {
          plan.add(j, i, stride);
          due += 1;
        }
      },
    );
    return plan.finish();
  }

  /** Each row's best columns under the potential, and each column's best rows. */
  private price(k: number): SparsePlan[] {
    const { session } = this;
    const [rows, columns, potential] = [this.rows(), this.problem.sources[k], this.potentials[k]];
    const rowPotential = bestColumns(session, rows.points, columns, potential).scores;
    const search = (from: Cloud, to: Cloud, own: Float64Array, other: Float64Array) => {
      const floors = own.map((value) => value - 20 * this.epsilon);
      const pairs = session.backend.bestPairs({
        rows: from.points,
        columns: to,
        potential: other,
        floors,
        limit: PRICED,
      });
      return withoutMass(pairs);
    };
    const byColumn = search(columns, rows, potential, rowPotential);
    session.countPasses(3);
    return [
      search(rows, columns, rowPotential, potential),
      { ...byColumn, rows: byColumn.columns, columns: byColumn.rows },
    ];
  }
}

function withoutMass({ rows, columns }: Omit<SparsePlan, "masses">): SparsePlan {
  return { rows, columns, masses: new Float64Array(rows.length) };
}
