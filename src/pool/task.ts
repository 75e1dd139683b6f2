import { AsyncResource } from "node:async_hooks";
import { channel } from "node:diagnostics_channel";
import type { Simd } from "../backend/select.js";
import { type Prepared, warnIfUnconverged } from "../calls/job.js";
import type { Answer, CallName } from "../calls/table.js";
import type { Progress } from "../types.js";
import { callSafely, onAbort } from "./abort.js";

/** Published on the diagnostics channel `toland:solve` when an accepted call ends. */
export interface SolveEvent {
  call: CallName;
  backend: "native" | "js";
  /** Over all the call's measures. */
  points: number;
  status: "converged" | "unconverged" | "failed" | "aborted";
  /** From acceptance to the end. */
  totalMilliseconds: number;
  /** The part of that spent solving; 0 if the solve did not run to its own end. */
  solveMilliseconds: number;
}

const solves = channel("toland:solve");

/** Up to this much work, in points × dimension × solves, a second thread gains nothing. */
const SMALL_WORK = 800;

/** One accepted call, from its promise's side. It settles exactly once. */
export class Task {
  readonly promise: Promise<Answer>;
  readonly isSmall: boolean;
  settled = false;
  private readonly accepted = performance.now();
  private readonly onProgress?: (progress: Progress) => unknown;
  private readonly unwatch: () => void;
  private resolve!: (answer: Answer) => void;
  private reject!: (reason: unknown) => void;

  /** `withdraw` takes the task out of the pool when its caller gives it up. */
  constructor(
    readonly prepared: Prepared,
    readonly simd: Simd,
    private readonly withdraw: (task: Task) => void,
  ) {
    const { job, run, size } = prepared;
    this.promise = new Promise(
      (resolve, reject) => ([this.resolve, this.reject] = [resolve, reject]),
    );
    const solveCount = size.queries * (job.settings.starts ?? 1);
    this.isSmall = Math.max(size.points, size.largest) * size.dim * solveCount <= SMALL_WORK;
    this.onProgress = run.onProgress && AsyncResource.bind(run.onProgress);
    this.unwatch = onAbort(run.signal, this.abort);
  }

  report(progress: Progress): void {
    if (this.onProgress && !this.settled) callSafely(this.onProgress, progress, this.abort);
  }

  succeed(answer: Answer, milliseconds: number): void {
    const converged = [answer].flat().every((result) => result.converged);
    if (!this.settle(converged ? "converged" : "unconverged", milliseconds)) return;
    warnIfUnconverged(this.prepared.job, answer);
    this.resolve(answer);
  }

  fail(error: unknown, milliseconds = 0): void {
    if (this.settle("failed", milliseconds)) this.reject(error);
  }

  private readonly abort = (reason: unknown): void => {
    if (!this.settle("aborted", 0)) return;
    this.reject(reason);
    this.withdraw(this);
  };

  private settle(status: SolveEvent["status"], solveMilliseconds: number): boolean {
    if (this.settled) return false;
    this.settled = true;
    this.unwatch();
    if (solves.hasSubscribers) {
      solves.publish({
        call: this.prepared.job.call,
        backend: this.simd === "none" ? "js" : "native",
        points: this.prepared.size.points,
        status,
        totalMilliseconds: performance.now() - this.accepted,
        solveMilliseconds,
      } satisfies SolveEvent);
    }
    return true;
  }
}
