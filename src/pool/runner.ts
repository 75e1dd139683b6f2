import type { Worker } from "node:worker_threads";
import { errorFromData, messageOf, TolandError } from "../errors.js";
import { workerScript } from "../host/files.js";
import { builtin } from "../host/runtime.js";
import { bytesOf } from "../measure/input/prepared.js";
import { type Assignment, type Ended, movableBuffers, type Reply } from "./protocol.js";
import { SEATS, Seats } from "./seats.js";
import type { Task } from "./task.js";

/** A solve checks its grant every few milliseconds. One that has not by now is terminated. */
const STOP_MILLISECONDS = 40;
/** An idle thread never collects its garbage, so one that holds much is ended sooner. */
const IDLE_MILLISECONDS = { light: 30_000, heavy: 1000 };
const HEAVY_BYTES = 128 * 2 ** 20;
/** A small job that has taken this long is a slow one, and none should wait behind it. */
const SLOW_MILLISECONDS = 10;
/** Address space for compiled code. V8 would reserve 512 MB, and the solvers fill about one. */
const CODE_MEGABYTES = 32;
/** The address space that a new thread takes: that, its stack, its heap and a malloc arena. */
export const THREAD_BYTES = 128 * 2 ** 20;

export interface RunnerEvents {
  /** A seat has come free. */
  changed(): void;
  /** The thread is gone, with `failure` if it never started. These tasks can run elsewhere. */
  ended(runner: Runner, unstarted: Task[], failure?: unknown): void;
}

/** One worker thread, with the tasks that it holds: the first runs, and small ones may follow. */
export class Runner {
  /** A task that was taken back leaves a gap, until the worker has passed it. */
  readonly tasks: (Task | undefined)[] = [];
  /** Whether it is on its way out. Its task, if any, counts against the budget until it has gone. */
  ending = false;
  private readonly seats = new Seats();
  private readonly worker: Worker;
  private isReady = false;
  private outbox: Assignment[] = [];
  private idle?: NodeJS.Timeout;
  private firstSeat = 0;
  private lastHeard = 0;
  private heldBytes = 0;
  /** The bytes of the prepared measures that it has seen, by id, and of those that are gone since. */
  private readonly seen = new Map<number, number>();
  private releasedBytes = 0;
  private failure: unknown;

  /** Throws if this runtime cannot start a thread. */
  constructor(private readonly events: RunnerEvents) {
    const [threads, script] = [builtin("worker_threads"), workerScript()];
    if (!threads || !script) throw new Error("its script is not in toland's own folder");
    this.worker = new threads.Worker(script, {
      workerData: this.seats.states,
      execArgv: [],
      name: "toland",
      resourceLimits: { codeRangeSizeMb: CODE_MEGABYTES },
    });
    this.worker.on("message", (replies: Reply[]) => this.receive(replies));
    this.worker.on("error", (error) => (this.failure = error));
    this.worker.on("messageerror", (error) => this.end(error));
    this.worker.on("exit", () => this.exited());
    this.rest();
  }

  get isSlow(): boolean {
    return this.isReady && performance.now() > this.lastHeard + SLOW_MILLISECONDS;
  }

  /** Small jobs queue up inside the thread, which then never waits for the event loop. */
  get takesAnother(): boolean {
    const isOpen = !this.ending && this.releasedBytes < HEAVY_BYTES && this.tasks.length < SEATS;
    return isOpen && this.tasks[0]?.isSmall !== false && !this.isSlow;
  }

  start(task: Task, threads: number, memory: number): void {
    const { job, run, shared, deadline } = task.checked;
    const seat = this.seatOf(this.tasks.length);
    const isFirst = this.tasks.push(task) === 1;
    this.seats.reserve(seat, task.isSmall ? undefined : 1);
    for (const measure of shared) this.seen.set(measure.prepared?.id ?? 0, bytesOf(measure));
    const reportsProgress = !!run.onProgress;
    this.outbox.push({
      seat,
      job,
      engine: task.engine,
      deadline,
      threads,
      memory,
      reportsProgress,
    });
    if (isFirst) {
      this.lastHeard = performance.now();
      this.worker.ref();
      this.send();
    } else if (this.outbox.length === 1) {
      // Those that come in the same turn share a message.
      queueMicrotask(() => process.nextTick(() => this.send()));
    }
  }

  /** Takes back up to `count` of the last tasks, if they have not started. */
  reclaim(count: number): Task[] {
    const taken: Task[] = [];
    for (let place = this.tasks.length - 1; place > 0 && taken.length < count; place--) {
      const task = this.tasks[place];
      if (!task || !this.seats.reclaim(this.seatOf(place))) continue;
      taken.unshift(task);
      this.tasks[place] = undefined;
    }
    return taken;
  }

  /** Sets the threads of a large task, which is always the first. */
  grant(threads: number): void {
    if (this.tasks[0]?.settled === false) this.seats.reserve(this.firstSeat, threads);
  }

  stop(task: Task): void {
    const place = this.tasks.indexOf(task);
    if (place < 0) return;
    this.seats.stop(this.seatOf(place));
    if (place > 0 || task.isSmall) return;
    setTimeout(
      () => this.isReady && this.tasks[0] === task && this.end(),
      STOP_MILLISECONDS,
    ).unref();
  }

  /** The thread may hold a prepared measure until it next collects, and nothing prompts it to. */
  release(id: number): void {
    this.releasedBytes += this.seen.get(id) ?? 0;
    if (this.seen.delete(id) && this.tasks.length === 0) this.rest();
  }

  end(failure?: unknown): void {
    this.ending = true;
    this.failure ??= failure;
    for (let seat = 0; seat < SEATS; seat++) this.seats.stop(seat);
    // Waiting tasks may need this thread's place, so the process stays alive until it is free.
    this.worker.ref();
    void this.worker.terminate();
  }

  private seatOf(place: number): number {
    return (this.firstSeat + place) % SEATS;
  }

  /** A small job keeps its inputs here, in case it has to start again elsewhere. */
  private send(): void {
    if (!this.isReady || this.outbox.length === 0) return;
    const moved = this.tasks[0]?.isSmall === false ? [...movableBuffers(this.outbox)] : [];
    try {
      this.worker.postMessage(this.outbox, moved);
    } catch (error) {
      this.end(error);
    }
    this.outbox = [];
  }

  private rest(): void {
    if (this.ending) return;
    if (this.releasedBytes >= HEAVY_BYTES) return this.end();
    this.worker.unref();
    clearTimeout(this.idle);
    const wait = IDLE_MILLISECONDS[this.heldBytes > HEAVY_BYTES ? "heavy" : "light"];
    this.idle = setTimeout(() => this.tasks.length === 0 && this.end(), wait).unref();
  }

  private receive(replies: Reply[]): void {
    if (this.ending) return;
    if (!this.isReady) {
      this.isReady = true;
      this.send();
    }
    for (const reply of replies) {
      if ("progress" in reply) this.tasks[0]?.report(reply.progress);
      else this.finish(reply);
    }
    if (replies.length === 0) this.lastHeard = performance.now();
    if (this.tasks.length === 0) this.rest();
    this.events.changed();
  }

  private finish(reply: Ended): void {
    const task = this.tasks.shift();
    this.firstSeat = this.seatOf(1);
    this.lastHeard = performance.now();
    this.heldBytes = reply.heldBytes ?? this.heldBytes;
    if ("answer" in reply) task?.succeed(reply.answer, reply.milliseconds);
    else task?.fail(errorFromData(reply.error), reply.milliseconds);
  }

  private exited(): void {
    this.ending = true;
    clearTimeout(this.idle);
    const cause = this.failure;
    const message = `the worker thread died in mid-solve: ${messageOf(cause ?? "it was terminated")}`;
    const outOfMemory =
      (cause as { code?: string } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
    const error = outOfMemory
      ? new TolandError("LIMIT_EXCEEDED", message, { cause })
      : new Error(message, { cause });
    // A thread that is terminated from outside may be given a small job before its exit is heard.
    const hasStarted = cause !== undefined || !this.seats.reclaim(this.firstSeat);
    if (this.isReady && hasStarted) this.tasks.shift()?.fail(error);
    const unstarted = this.tasks.splice(0).filter((task): task is Task => task?.settled === false);
    this.events.ended(this, unstarted, this.isReady ? undefined : cause);
  }
}
