import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { PACKAGE_ROOT } from "../backend/native.js";
import { errorFromData, messageOf, TolandError } from "../errors.js";
import { type Assignment, movableBuffers, type Reply, SEATS } from "./protocol.js";
import type { Task } from "./task.js";

/** A solve checks its grant every few milliseconds. One that has not by now is terminated. */
const STOP_MILLISECONDS = 40;
const IDLE_MILLISECONDS = 30_000;
/** An idle thread never collects its garbage, so it is replaced after a job of this many bytes. */
const RETIRING_BYTES = 128 * 2 ** 20;
/** Address space for compiled code. V8 would reserve 512 MB, and the solvers fill about one. */
const CODE_MEGABYTES = 32;
/** The address space that a new thread takes: that, its stack, its heap and a malloc arena. */
export const THREAD_BYTES = 128 * 2 ** 20;

export interface RunnerEvents {
  /** A seat has come free. */
  changed(): void;
  /** The thread is gone. These tasks had not started, and can run elsewhere. */
  ended(runner: Runner, unstarted: Task[]): void;
}

/** One worker thread, with the tasks that it holds: the first runs, and small ones may follow. */
export class Runner {
  readonly tasks: Task[] = [];
  /** Whether it is on its way out. Its task, if any, counts against the budget until it has gone. */
  ending = false;
  private readonly grants = new Int32Array(new SharedArrayBuffer(4 * SEATS));
  private readonly worker: Worker;
  private readonly idle = setTimeout(
    () => this.tasks.length === 0 && this.end(),
    IDLE_MILLISECONDS,
  ).unref();
  private firstSeat = 0;
  private failure: unknown;

  constructor(private readonly events: RunnerEvents) {
    const path = join(PACKAGE_ROOT, "dist", "pool", "worker.js");
    this.worker = new Worker(path, {
      workerData: this.grants,
      execArgv: [],
      name: "toland",
      resourceLimits: { codeRangeSizeMb: CODE_MEGABYTES },
    });
    this.worker.on("message", (reply: Reply) => this.receive(reply));
    this.worker.on("error", (error) => (this.failure = error));
    this.worker.on("messageerror", (error) => this.end(error));
    this.worker.on("exit", () => this.exited());
  }

  /** Small jobs queue up inside the thread, which then never waits for the event loop. */
  get takesAnother(): boolean {
    return !this.ending && this.tasks.length < SEATS && this.tasks.every(({ isSmall }) => isSmall);
  }

  start(task: Task, threads: number, memory: number): void {
    const { job, run } = task.prepared;
    const seat = this.seatOf(this.tasks.length);
    Atomics.store(this.grants, seat, 1);
    const assignment: Assignment = {
      seat,
      job,
      simd: task.simd,
      threads,
      memory,
      reportsProgress: !!run.onProgress,
    };
    // A small job keeps its inputs here, in case it has to start again elsewhere.
    this.worker.postMessage(assignment, task.isSmall ? [] : [...movableBuffers(job)]);
    if (this.tasks.push(task) === 1) this.worker.ref();
  }

  /** Sets the threads of the running task. */
  grant(threads: number): void {
    if (!this.tasks[0].settled) Atomics.store(this.grants, this.firstSeat, threads);
  }

  stop(task: Task): void {
    const place = this.tasks.indexOf(task);
    if (place < 0) return;
    Atomics.store(this.grants, this.seatOf(place), 0);
    if (place > 0 || task.isSmall) return;
    setTimeout(() => this.tasks[0] === task && this.end(), STOP_MILLISECONDS).unref();
  }

  end(failure?: unknown): void {
    this.ending = true;
    this.failure ??= failure;
    this.grants.fill(0);
    // Waiting tasks may need this thread's place, so the process stays alive until it is free.
    this.worker.ref();
    void this.worker.terminate();
  }

  private seatOf(place: number): number {
    return (this.firstSeat + place) % SEATS;
  }

  private receive(reply: Reply): void {
    if (this.ending) return;
    const [task] = this.tasks;
    if ("progress" in reply) {
      task.report(reply.progress);
      return;
    }
    this.tasks.shift();
    this.firstSeat = this.seatOf(1);
    if (this.tasks.length === 0) {
      this.worker.unref();
      this.idle.refresh();
    }
    if (task.prepared.bytes > RETIRING_BYTES) this.end();
    if ("answer" in reply) task.succeed(reply.answer, reply.milliseconds);
    else task.fail(errorFromData(reply.error), reply.milliseconds);
    this.events.changed();
  }

  private exited(): void {
    this.ending = true;
    clearTimeout(this.idle);
    const cause = this.failure;
    const message = `the worker thread died in mid-solve: ${messageOf(cause ?? "it was terminated")}`;
    const outOfMemory =
      (cause as { code?: string } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
    this.tasks
      .shift()
      ?.fail(
        outOfMemory
          ? new TolandError("LIMIT_EXCEEDED", message, { cause })
          : new Error(message, { cause }),
      );
    this.events.ended(
      this,
      this.tasks.splice(0).filter(({ settled }) => !settled),
    );
  }
}
