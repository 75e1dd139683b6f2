import type {
  Backend,
  InteriorPointRequest,
  Problem,
  Solution,
  TransportProblem,
} from "../backend/backend.js";
import { Engine } from "../backend/engine.js";
import { createBackend } from "../backend/select.js";
import { beforeDeadline, checkDeadline, Deadline } from "../host/deadline.js";
import type { Cloud } from "../measure/cloud.js";
import { type Distribution, withPoints } from "../measure/curve.js";
import { Frame } from "../measure/framing/frame.js";
import { sortedOrder } from "../numeric/sort.js";
import { largestMagnitude } from "../numeric/vectors.js";
import type { Settings } from "../options.js";
import type { Convergence, Progress } from "../types.js";

/** How a solve is steered from outside. */
export interface Control {
  engine: Engine;
  deadline?: Deadline;
  /** The most threads that `check` will ever grant. */
  threads: number;
  /** The bytes that the solve may use, for the parts whose size only shows while it runs. */
  memory: number;
  /** Returns how many threads to use now. Throws to stop the solve. */
  check(): number;
  onProgress?: (progress: Progress) => void;
}

/** Which method ran, and how it ended. */
export interface Ending extends Pick<Convergence, "solver" | "epsilon">, Effort {
  /** The residual below which the method cannot tell one answer from another. */
  resolution?: number;
}

export interface Effort extends Pick<Convergence, "residual" | "iterations"> {
  /** Whether it used all the iterations that it was allowed. */
  isSpent?: boolean;
}

export const CLOSED_FORM: Ending = { solver: "quantiles", epsilon: 0, residual: 0, iterations: 0 };

/** Of solves that ran side by side. */
export function worstOf(efforts: Effort[]): Effort {
  const worst = efforts.reduce((one, other) => (other.residual <= one.residual ? one : other));
  const iterations = efforts.reduce((most, one) => Math.max(most, one.iterations), 0);
  return { residual: worst.residual, iterations, isSpent: worst.isSpent };
}

const INNER_REPORT_MILLISECONDS = 10;

/** A transport is lopsided from this many columns for each row. */
const LOPSIDED_RATIO = 8;

/**
 * A row that serves many columns ties their potentials together, which is slow to solve for. With
 * the few rows' potentials as the unknowns, each column's follows in closed form.
 */
function isLopsided(problem: Problem): problem is TransportProblem {
  return (
    problem.kind === "transport" &&
    problem.sistaStep === undefined &&
    problem.columns.masses.length >= LOPSIDED_RATIO * problem.rows.masses.length
  );
}

function columnsOf(problem: Problem): Cloud {
  if (problem.kind === "self") return problem.rows;
  return problem.kind === "transport" ? problem.columns : problem.sources[0];
}

/** One call in progress: its backend, its settings and the work done so far. */
export class Session {
  readonly backend: Backend;
  /** The clouds whose problems have needed Newton's method, and so will again. */
  private hardColumns?: WeakSet<Cloud>;
  private passes = 0;
  private stage: Progress["stage"] = "transport";
  private nextInnerReport = 0;

  constructor(
    readonly settings: Settings,
    readonly control: Control,
  ) {
    this.backend = createBackend(control.engine, control.threads, (iteration, residual) => {
      if (control.onProgress && performance.now() >= this.nextInnerReport) {
        this.report(this.stage, iteration, residual);
      }
      return this.check();
    });
  }

  /** Any loop that can run for over a millisecond calls this. It throws to stop the solve. */
  readonly check = (): number => {
    if (this.control.deadline) checkDeadline(this.control.deadline);
    return this.control.check();
  };

  /** For work that only betters an answer already in hand. It gives nothing if the deadline comes first. */
  ifTimeAllows<T>(work: () => T): T | undefined {
    const { deadline } = this.control;
    return deadline ? beforeDeadline(deadline, work) : work();
  }

  /** On the line, clouds are sorted: the closed forms rely on it. */
  frame(measures: Distribution[], isPrecise = false): Frame {
    const orderOf = (points: Float64Array, dim: number) => {
      this.check();
      return dim === 1 ? sortedOrder(points) : this.backend.order(points, dim);
    };
    return new Frame(measures.map(withPoints), { orderOf, isPrecise });
  }

  solve(problems: Problem[]): (Solution & Effort)[] {
    const limits = problems.map(({ maxIterations }) => maxIterations);
    this.stage = problems.some(({ kind }) => kind === "extrapolation")
      ? "extrapolation"
      : "transport";
    const lopsided = problems.filter(isLopsided);
    const transposed = this.solveAsPosed(lopsided.map((problem) => this.transpose(problem)));
    lopsided.forEach((problem, p) => {
      problem.startPotentials = [transposed[p].plans[0].rowPotential];
      problem.maxIterations = Math.max(problem.maxIterations - transposed[p].iterations, 0);
    });
    const solutions = this.solveAsPosed(problems);
    lopsided.forEach(
      (problem, p) => (solutions[problems.indexOf(problem)].iterations += transposed[p].iterations),
    );
    return solutions.map((solution, p) => ({
      ...solution,
      residual: Math.max(
        solution.stationarity,
        largestMagnitude(solution.plans.map((plan) => plan.marginalError)),
      ),
      isSpent: solution.iterations >= limits[p],
    }));
  }

  /** The same transport with its unknown potential on the rows, tight enough to hold when turned back. */
  private transpose(problem: TransportProblem): TransportProblem {
    const { rows, columns, startPotentials, epsilon, tolerance } = problem;
    const guesses = startPotentials?.map(
      (potential) =>
        this.backend.pass({ rows, columns, potential, epsilon, slack: 1e-3, moments: 0 })
          .rowPotential,
    );
    this.passes += guesses?.length ?? 0;
    return {
      ...problem,
      rows: columns,
      columns: rows,
      tolerance: tolerance / 2,
      startPotentials: guesses,
    };
  }

  private solveAsPosed(problems: Problem[]): Solution[] {
    if (problems.length === 0) return [];
    for (const problem of problems) {
      problem.prefersNewton = this.hardColumns?.has(columnsOf(problem));
      problem.allowsSingle = this.settings.precision !== "double";
    }
    const solutions = this.backend.solve(problems);
    solutions.forEach(({ passes, prefersNewton }, p) => {
      this.passes += passes;
      if (prefersNewton) (this.hardColumns ??= new WeakSet()).add(columnsOf(problems[p]));
    });
    return solutions;
  }

  interiorPoint(request: InteriorPointRequest): ReturnType<Backend["interiorPoint"]> {
    this.stage = "exact";
    const result = this.backend.interiorPoint(request);
    // An iteration prices every pair, and sweeps over its own support.
    this.passes += 2 * (result.iterations + 1) * request.problem.sources.length;
    return result;
  }

  countPasses(passes: number): void {
    this.passes += passes;
  }

  report(stage: Progress["stage"], iteration: number, residual: number): void {
    if (this.control.onProgress && Number.isFinite(residual)) {
      this.nextInnerReport = performance.now() + INNER_REPORT_MILLISECONDS;
      this.control.onProgress({ stage, iteration, residual });
    }
    if (stage !== "done") this.check();
  }

  /**
   * The fields that every result has. Give the `frame` if the result's points are restored from it.
   * The next solve starts afresh, as if it were the first.
   */
  conclude(ending: Ending, frame?: Frame): Convergence {
    const { solver, epsilon, iterations, isSpent, resolution = 0 } = ending;
    const residual = Math.max(ending.residual, resolution, frame?.extent.resolution ?? 0);
    const passes = Math.ceil(this.passes);
    this.passes = 0;
    this.hardColumns = undefined;
    const isCutShort = this.control.deadline?.isCutShort;
    const converged = !isCutShort && residual <= this.settings.tolerance;
    const cause = isCutShort ? "timeout" : isSpent ? "maxIterations" : "stalled";
    const stoppedBy = converged ? "tolerance" : cause;
    return { solver, stoppedBy, converged, residual, iterations, passes, epsilon };
  }
}
