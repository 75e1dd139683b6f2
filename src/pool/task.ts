import { Engine } from "../backend/engine.js";
import { type CheckedCall, resultsOf, runJob, warnIfUnconverged } from "../calls/job.js";
import type { Answer } from "../calls/table.js";
import { onOverdue } from "../host/deadline.js";
import { builtin } from "../host/runtime.js";
import type { Progress } from "../types.js";
import { callSafely, onAbort } from "./abort.js";
import { type SolveEvent, solves } from "./events.js";

/** Up to this much work, in points × dimension × solves, a second thread gains nothing. */
const SMALL_WORK = 800;

/** One accepted call, from its promise's side. It settles exactly once. */
export class Task {
  readonly promise: Promise<Answer>;
  readonly isSmall: boolean;
  settled = false;
  private readonly accepted = performance.now();
  private readonly onProgress?: (progress: Progress) => unknown;
  private readonly unwatch: (() => void)[];
  private resolve!: (answer: Answer) => void;
  private reject!: (reason: unknown) => void;

  /** `withdraw` takes the task out of the pool when its caller gives it up. */
  constructor(
    readonly checked: CheckedCall,
    readonly engine: Engine,
    private readonly withdraw: (task: Task) => void,
    outerSignal?: AbortSignal,
  ) {
    const { job, run, size } = checked;
    this.promise = new Promise(
      (resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]),
    );
    const solveCount = (size.queries + size.pairs) * (job.settings.starts ?? 1);
    this.isSmall = Math.max(size.points, size.largest) * size.dim * solveCount <= SMALL_WORK;
    this.onProgress =
      run.onProgress &&
      (builtin("async_hooks")?.AsyncResource.bind(run.onProgress) ?? run.onProgress);
    this.unwatch = [run.signal, outerSignal].map((signal) => onAbort(signal, this.abort));
    this.unwatch.push(onOverdue(checked.deadline, (error) => this.abort(error, "failed")));
  }

  /** Solves on the calling thread. */
  runHere(memory: number): void {
    const started = performance.now();
    const check = () => {
      if (this.settled) throw new Error("stopped");
      return 1;
    };
    const onProgress = this.onProgress && ((progress: Progress) => this.report(progress));
    try {
      const answer = runJob(this.checked.job, {
        engine: this.engine,
        deadline: this.checked.deadline,
        threads: 1,
        memory,
        check,
        onProgress,
      });
      this.succeed(answer, performance.now() - started);
    } catch (error) {
      this.fail(error, performance.now() - started);
    }
  }

  report(progress: Progress): void {
    if (this.onProgress && !this.settled) callSafely(this.onProgress, progress, this.abort);
  }

  succeed(answer: Answer, milliseconds: number): void {
    const converged = resultsOf(answer).every((result) => result.converged);
    if (!this.settle(converged ? "converged" : "unconverged", milliseconds)) return;
    warnIfUnconverged(this.checked.job, answer);
    this.resolve(answer);
  }

  fail(error: unknown, milliseconds = 0): void {
    if (this.settle("failed", milliseconds)) this.reject(error);
  }

  private readonly abort = (reason: unknown, status: SolveEvent["status"] = "aborted"): void => {
    if (!this.settle(status, 0)) return;
    this.reject(reason);
    this.withdraw(this);
  };

  private settle(status: SolveEvent["status"], solveMilliseconds: number): boolean {
    if (this.settled) return false;
    this.settled = true;
    for (const unwatch of this.unwatch) unwatch();
    if (solves?.hasSubscribers) {
      solves.publish({
        call: this.checked.job.call,
        backend: this.engine.backend,
        points: this.checked.size.points,
        status,
        totalMilliseconds: performance.now() - this.accepted,
        solveMilliseconds,
      });
    }
    return true;
  }
}
