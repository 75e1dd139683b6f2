import { chooseSimd } from "../backend/select.js";
import type { Prepared } from "../calls/job.js";
import type { Answer } from "../calls/table.js";
import { configuration } from "../config.js";
import { TolandError } from "../errors.js";
import { addressSpaceLeft } from "../host.js";
import { Runner, THREAD_BYTES } from "./runner.js";
import { Task } from "./task.js";

function inputBytes({ prepared: { size } }: Task): number {
  return 8 * size.points * (size.dim + 1);
}

/**
 * Runs jobs first come, first served, one to a thread of the budget. Threads left over go to the
 * large jobs that are running, and are taken back as others arrive; results do not depend on them.
 */
class Pool {
  private readonly runners = new Set<Runner>();
  private waiting = new Set<Task>();
  private waitingBytes = 0;

  /** Throws BUSY if there is no room. Call it before copying the inputs. */
  admit(): void {
    const { threads, maxQueue, limits } = configuration();
    const busy = this.busy();
    const followers = busy.reduce((count, { tasks }) => count + tasks.length - 1, 0);
    const waiting = this.waiting.size + followers;
    if (waiting === 0 && busy.length < threads) return;
    if (waiting >= maxQueue) {
      throw new TolandError("BUSY", `${waiting} calls are waiting, and maxQueue is ${maxQueue}`);
    }
    if (this.waitingBytes > limits.memory / 4) {
      const held = `the waiting calls hold ${this.waitingBytes} bytes`;
      throw new TolandError("BUSY", `${held}, over a quarter of limits.memory`);
    }
  }

  submit(prepared: Prepared): Promise<Answer> {
    prepared.run.signal?.throwIfAborted();
    const task = new Task(prepared, chooseSimd(prepared.run.backend), this.withdraw);
    this.waiting.add(task);
    this.waitingBytes += inputBytes(task);
    this.dispatch();
    return task.promise;
  }

  private busy(): Runner[] {
    return [...this.runners].filter(({ tasks }) => tasks.length > 0);
  }

  private bytesInUse(): number {
    return this.busy().reduce((bytes, { tasks }) => bytes + tasks[0].prepared.bytes, 0);
  }

  private dequeue(task: Task): void {
    if (this.waiting.delete(task)) this.waitingBytes -= inputBytes(task);
  }

  private readonly withdraw = (task: Task): void => {
    this.dequeue(task);
    for (const runner of this.runners) runner.stop(task);
    this.dispatch();
  };

  private readonly dispatch = (): void => {
    const { threads, limits } = configuration();
    for (const task of this.waiting) {
      try {
        const runner = this.runnerFor(task);
        if (!runner) break;
        this.dequeue(task);
        runner.start(task, Math.min(task.prepared.run.threads ?? threads, threads), limits.memory);
      } catch (error) {
        this.dequeue(task);
        task.fail(error);
      }
    }
    this.shareThreads();
  };

  private runnerFor(task: Task): Runner | undefined {
    const { threads, limits } = configuration();
    const busy = this.busy();
    if (busy.length >= threads) {
      // Only under a backlog: a lone job should not sit behind a slow one while another thread frees up.
      if (!task.isSmall || busy.length > threads || this.waiting.size <= threads) return undefined;
      return busy
        .filter(({ takesAnother }) => takesAnother)
        .sort((a, b) => a.tasks.length - b.tasks.length)[0];
    }
    if (busy.length > 0 && this.bytesInUse() + task.prepared.bytes > limits.memory)
      return undefined;
    const idle = [...this.runners].find(({ tasks, ending }) => tasks.length === 0 && !ending);
    return idle ?? this.newRunner();
  }

  /** V8 aborts the process if a thread cannot reserve its memory, so the room is checked first. */
  private newRunner(): Runner | undefined {
    // Other threads may still be starting, and their solves may take their whole estimates.
    const left = addressSpaceLeft();
    if (left < THREAD_BYTES * (this.runners.size + 1) + this.bytesInUse()) {
      if (this.runners.size > 0) return undefined; // one will come free, or end and make room
      const room = `${left} bytes of address space are left, and a thread needs ${THREAD_BYTES}`;
      throw new TolandError("LIMIT_EXCEEDED", `the pool cannot start: ${room}; raise ulimit -v`);
    }
    const runner = new Runner({ changed: this.dispatch, ended: this.replace });
    this.runners.add(runner);
    return runner;
  }

  private readonly replace = (runner: Runner, unstarted: Task[]): void => {
    this.runners.delete(runner);
    if (unstarted.length > 0) this.waiting = new Set([...unstarted, ...this.waiting]);
    for (const task of unstarted) this.waitingBytes += inputBytes(task);
    this.dispatch();
  };

  private shareThreads(): void {
    const busy = this.busy();
    const wanted = ({ tasks: [task] }: Runner) => task.prepared.run.threads ?? Infinity;
    const takers = busy
      .filter(({ tasks: [task], ending }) => !task.isSmall && task.simd !== "none" && !ending)
      .sort((a, b) => wanted(a) - wanted(b) || 0);
    let spare = Math.max(configuration().threads - busy.length, 0);
    takers.forEach((runner, served) => {
      const extra = Math.min(Math.ceil(spare / (takers.length - served)), wanted(runner) - 1);
      runner.grant(1 + extra);
      spare -= extra;
    });
  }
}

export const pool = new Pool();
