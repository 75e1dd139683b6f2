import { chooseEngine } from "../backend/select.js";
import { checkCall, type CheckedCall } from "../calls/job.js";
import { type Answer, type CallName, CALLS } from "../calls/table.js";
import { configuration, threadsToShare } from "../config.js";
import { messageOf, TolandError } from "../errors.js";
import { addressSpaceLeft } from "../host/cgroups.js";
import { takesAddons, TO_UNBUNDLE, workerScript } from "../host/files.js";
import { hasWarned, nextTurn, warnOnce } from "../host/runtime.js";
import { bytesOf, releaseListeners } from "../measure/input/prepared.js";
import { Runner, THREAD_BYTES } from "./runner.js";
import { Task } from "./task.js";
import { isTurnOver } from "./turns.js";

/** After a thread has failed to start, none is tried for this long. */
const PAUSE_MILLISECONDS = 10_000;

function inputBytes({ checked: { size, shared } }: Task): number {
  const ofShared = shared.reduce((bytes, measure) => bytes + bytesOf(measure), 0);
  return Math.max(8 * size.points * (size.dim + 1) - ofShared, 0);
}

/**
 * Runs jobs first come, first served, one to a thread of the budget. Threads left over go to the
 * large jobs that are running, and are taken back as others arrive; results do not depend on them.
 */
class Pool {
  private readonly runners = new Set<Runner>();
  private waiting = new Set<Task>();
  private waitingBytes = 0;
  private nextStart = 0;
  private isSolvingHere = false;

  constructor() {
    releaseListeners.add((id) => this.runners.forEach((runner) => runner.release(id)));
  }

  call(call: CallName, args: unknown[], outerSignal?: AbortSignal): Promise<Answer> {
    this.admit();
    return this.submit(checkCall(call, args), outerSignal);
  }

  submit(checked: CheckedCall, outerSignal?: AbortSignal): Promise<Answer> {
    checked.run.signal?.throwIfAborted();
    const task = new Task(
      checked,
      chooseEngine(checked.run.backend, checked.bytes),
      this.withdraw,
      outerSignal,
    );
    const isBrief =
      task.engine.backend !== "js" &&
      CALLS[checked.job.call].isBrief?.(checked.size, checked.job.settings);
    if (isBrief && !checked.run.onProgress && !isTurnOver()) {
      task.runHere(configuration().limits.memory);
    } else {
      this.waiting.add(task);
      this.waitingBytes += inputBytes(task);
      this.dispatch();
    }
    return task.promise;
  }

  /** Throws BUSY if there is no room, before the inputs are copied. */
  admit(): void {
    const { threads, maxQueue, limits } = configuration();
    const busy = this.busy();
    const waiting = busy.reduce((count, runner) => count + followersOf(runner), this.waiting.size);
    if (waiting === 0 && busy.length < threads) return;
    if (waiting >= maxQueue) {
      throw new TolandError("BUSY", `${waiting} calls are waiting, and maxQueue is ${maxQueue}`);
    }
    if (this.waitingBytes > limits.memory / 4) {
      const held = `the waiting calls hold ${this.waitingBytes} bytes`;
      throw new TolandError("BUSY", `${held}, over a quarter of limits.memory`);
    }
  }

  private busy(): Runner[] {
    return [...this.runners].filter(({ tasks }) => tasks.length > 0);
  }

  private bytesInUse(): number {
    return this.busy().reduce((bytes, { tasks }) => bytes + (tasks[0]?.checked.bytes ?? 0), 0);
  }

  private dequeue(task: Task): void {
    if (this.waiting.delete(task)) this.waitingBytes -= inputBytes(task);
  }

  /** Puts tasks back at the head of the queue. */
  private requeue(tasks: Task[]): void {
    if (tasks.length > 0) this.waiting = new Set([...tasks, ...this.waiting]);
    for (const task of tasks) this.waitingBytes += inputBytes(task);
  }

  private readonly withdraw = (task: Task): void => {
    this.dequeue(task);
    for (const runner of this.runners) runner.stop(task);
    this.dispatch();
  };

  private readonly dispatch = (): void => {
    const { threads, limits } = configuration();
    const busy = this.busy();
    const hasIdlePlace = busy.length < threads && this.waiting.size === 0;
    for (const runner of busy) {
      if (runner.isSlow && threads > 1) this.requeue(runner.reclaim(Infinity));
      else if (hasIdlePlace) this.requeue(runner.reclaim(followersOf(runner) / 2));
    }
    for (const task of this.waiting) {
      const runner = this.runnerFor(task);
      if (!runner) break;
      this.dequeue(task);
      runner.start(
        task,
        Math.min(task.checked.run.threads ?? threads, threadsToShare()),
        limits.memory,
      );
    }
    this.shareThreads();
    if (this.runners.size === 0) this.solveHere();
  };

  private runnerFor(task: Task): Runner | undefined {
    const { threads, limits } = configuration();
    const busy = this.busy();
    if (busy.length >= threads) {
      if (!task.isSmall || busy.length > threads) return undefined;
      return busy
        .filter(({ takesAnother }) => takesAnother)
        .sort((a, b) => a.tasks.length - b.tasks.length)[0];
    }
    if (busy.length > 0 && this.bytesInUse() + task.checked.bytes > limits.memory) return undefined;
    const idle = [...this.runners].find(({ tasks, ending }) => tasks.length === 0 && !ending);
    return idle ?? this.newRunner();
  }

  private newRunner(): Runner | undefined {
    if (performance.now() < this.nextStart) return undefined;
    try {
      // V8 aborts the process if a thread cannot reserve its memory. Other threads may still be
      // starting, and their solves may take their whole estimates.
      const left = addressSpaceLeft();
      if (left < THREAD_BYTES * (this.runners.size + 1) + this.bytesInUse()) {
        if (this.runners.size > 0) return undefined; // one will come free, or end and make room
        throw new Error(
          `it needs ${THREAD_BYTES} bytes of address space, and ulimit -v leaves ${left}`,
        );
      }
      const runner = new Runner({ changed: this.dispatch, ended: this.replace });
      this.runners.add(runner);
      return runner;
    } catch (error) {
      this.noteFailedStart(error);
      return undefined;
    }
  }

  private noteFailedStart(error: unknown): void {
    this.nextStart = performance.now() + PAUSE_MILLISECONDS;
    // A browser has no threads to miss, and the warning of the JS backend says the same.
    if (this.runners.size > 0 || !takesAddons() || hasWarned("TOLAND_JS_FALLBACK")) return;
    const remedy = workerScript() ? "" : ` In a bundle, ${TO_UNBUNDLE}`;
    warnOnce(
      "TOLAND_NO_THREADS",
      `toland could not start a thread: ${messageOf(error).split("\n")[0]}. Promised calls run on the calling thread, and block it.${remedy}`,
    );
  }

  /** Without any thread, the waiting tasks run between turns of the event loop. */
  private solveHere(): void {
    if (this.isSolvingHere || this.waiting.size === 0) return;
    this.isSolvingHere = true;
    nextTurn(() => {
      for (const task of this.runners.size === 0 ? this.waiting : []) {
        this.dequeue(task);
        const isLast = isTurnOver();
        task.runHere(configuration().limits.memory);
        if (isLast || isTurnOver()) break;
      }
      this.isSolvingHere = false;
      this.dispatch();
    });
  }

  private readonly replace = (runner: Runner, unstarted: Task[], failure?: unknown): void => {
    this.runners.delete(runner);
    if (failure !== undefined) this.noteFailedStart(failure);
    this.requeue(unstarted);
    this.dispatch();
  };

  private shareThreads(): void {
    const busy = this.busy();
    const wanted = ({ tasks: [task] }: Runner) => task?.checked.run.threads ?? Infinity;
    const takers = busy
      .filter(
        ({ tasks: [task], ending }) =>
          task && !task.isSmall && task.engine.backend === "native" && !ending,
      )
      .sort((a, b) => wanted(a) - wanted(b) || 0);
    let spare = Math.max(threadsToShare() - busy.length, 0);
    takers.forEach((runner, served) => {
      const extra = Math.min(Math.ceil(spare / (takers.length - served)), wanted(runner) - 1);
      runner.grant(1 + extra);
      spare -= extra;
    });
  }
}

function followersOf({ tasks }: Runner): number {
  return tasks.reduce((count, task, place) => count + (task && place > 0 ? 1 : 0), 0);
}

export const pool = new Pool();
