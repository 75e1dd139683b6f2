import type { Backend, Problem, Solution } from "../backend/backend.js";
import { createBackend, type Simd } from "../backend/select.js";
import { Frame } from "../measure/frame.js";
import { sortedOrder } from "../numeric/sort.js";
import type { Convergence, Measure, Options, Progress } from "../types.js";

/** The options that shape a result, validated. Plain data. */
export type Settings = Omit<
  Options,
  "backend" | "threads" | "signal" | "onProgress" | "particles" | "warmStart"
> & {
  warmStart?: { measure?: Measure; potentials: Float64Array[] };
  tolerance: number;
  particles?: number | Measure;
  /** Run only this one of the `starts`. */
  onlyStart?: number;
};

/** How a solve is steered from outside. */
export interface Control {
  simd: Simd;
  /** The most threads that `check` will ever grant. */
  threads: number;
  /** The bytes that the solve may use, for the parts whose size only shows while it runs. */
  memory: number;
  /** Returns how many threads to use now. Throws to stop the solve. */
  check(): number;
  onProgress?: (progress: Progress) => void;
}

const INNER_REPORT_MILLISECONDS = 10;

/** One call in progress: its backend, its settings and the work done so far. */
export class Session {
  readonly backend: Backend;
  private passes = 0;
  private stage: Progress["stage"] = "transport";
  private nextInnerReport = 0;

  constructor(
    readonly settings: Settings,
    readonly control: Control,
  ) {
    this.backend = createBackend(control.simd, control.threads, (iteration, residual) => {
      if (control.onProgress && performance.now() >= this.nextInnerReport) {
        this.report(this.stage, iteration, residual);
      }
      return control.check();
    });
  }

  /** On the line, clouds are sorted: the closed forms rely on it. */
  frame(measures: Measure[]): Frame {
    return new Frame(measures, (points, dim) => {
      this.control.check();
      return dim === 1 ? sortedOrder(points) : this.backend.order(points, dim);
    });
  }

  solve(problems: Problem[]): Solution[] {
    this.stage = problems.some(({ time }) => time > 0) ? "extrapolation" : "transport";
    const solutions = this.backend.solve(problems);
    for (const { passes } of solutions) this.passes += passes;
    return solutions;
  }

  countPasses(passes: number): void {
    this.passes += passes;
  }

  report(stage: Progress["stage"], iteration: number, residual: number): void {
    if (this.control.onProgress && Number.isFinite(residual)) {
      this.nextInnerReport = performance.now() + INNER_REPORT_MILLISECONDS;
      this.control.onProgress({ stage, iteration, residual });
    }
    this.control.check();
  }

  /** The fields that every result has. The count of passes starts afresh. */
  conclude(residual: number, iterations: number, epsilon: number): Convergence {
    const passes = Math.ceil(this.passes);
    this.passes = 0;
    return {
      converged: residual <= this.settings.tolerance,
      residual,
      iterations,
      passes,
      epsilon,
    };
  }
}
