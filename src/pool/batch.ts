import { lazy } from "../calls/bind.js";
import type * as Table from "../calls/table.js";
import { configuration } from "../config.js";
import { mustBe } from "../errors.js";
import { readChoice, readCount, readRecord } from "../validate/checks.js";
import { onAbort } from "./abort.js";
import { callOnPool } from "./call.js";

const table = lazy<typeof Table>(() => require("../calls/table.js"));

type Blocking = Table.Solvers<"blocking">;

/** A solver's name, with its arguments. */
export type BatchJob = {
  [Name in keyof Blocking]: { call: Name; args: Parameters<Blocking[Name]> };
}[keyof Blocking];

export type BatchResult<Job extends BatchJob = BatchJob> = { index: number } & (
  | { status: "fulfilled"; value: ReturnType<Blocking[Job["call"]]> }
  | { status: "rejected"; reason: unknown }
);

export interface BatchOptions {
  /**
   * How many jobs may be taken from the source and not yet handed back.
   * @default 16 for each thread, within `maxQueue`
   */
  concurrency?: number;
  /** Stops the whole batch: the iteration throws its reason. */
  signal?: AbortSignal;
}

async function settle(job: unknown, index: number, signal: AbortSignal): Promise<BatchResult> {
  try {
    const { call, args } = readRecord(job, `jobs[${index}]`, ["call", "args"]);
    const name = readChoice(call, `jobs[${index}].call`, table().CALL_NAMES);
    if (!Array.isArray(args)) throw mustBe(`jobs[${index}].args`, "an array", args);
    return { index, status: "fulfilled", value: (await callOnPool(name, args, signal)) as never };
  } catch (reason) {
    return { index, status: "rejected", reason };
  }
}

function iteratorOf(jobs: unknown): Iterator<unknown> | AsyncIterator<unknown> {
  if (typeof jobs === "object" && jobs !== null) {
    if (Symbol.asyncIterator in jobs)
      return (jobs as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    if (Symbol.iterator in jobs) return (jobs as Iterable<unknown>)[Symbol.iterator]();
  }
  throw mustBe("jobs", "an iterable", jobs);
}

/**
 * Runs many jobs and yields their results in order, each failure in its own place. It takes jobs
 * only as fast as results are consumed. Leaving the loop early stops those in flight.
 *
 * @example
 * const jobs = [3, 4].map((x) => ({ call: "wasserstein", args: [[0], [x]] }));
 * for await (const { value } of batch(jobs)) console.log(value.distance); // → 3
 */
export async function* batch<Job extends BatchJob>(
  jobs: Iterable<Job> | AsyncIterable<Job>,
  options?: BatchOptions,
): AsyncGenerator<BatchResult<Job>, void> {
  const { threads, maxQueue } = configuration();
  const { concurrency = Math.min(16 * threads, threads + maxQueue), signal } = readRecord(
    options,
    "options",
    ["concurrency", "signal"],
  );
  const window = readCount(concurrency, "options.concurrency");
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw mustBe("options.signal", "an AbortSignal", signal);
  const source = iteratorOf(jobs);

  // The source is read beside the consumer, so that a slow one holds back no finished result.
  const stop = new AbortController();
  const inFlight: Promise<BatchResult>[] = [];
  let ended: { error?: unknown } | undefined;
  let wakeFeeder: (() => void) | undefined;
  let wakeConsumer: (() => void) | undefined;
  async function feed(): Promise<void> {
    for (let index = 0; !stop.signal.aborted; index++) {
      const next = await source.next();
      if (next.done) return;
      if (stop.signal.aborted) break;
      inFlight.push(settle(next.value, index, stop.signal));
      wakeConsumer?.();
      if (inFlight.length >= window) await new Promise<void>((resolve) => (wakeFeeder = resolve));
    }
    await source.return?.();
  }
  const halt = () => {
    stop.abort();
    wakeFeeder?.();
    wakeConsumer?.();
  };

  signal?.throwIfAborted();
  const release = onAbort(signal, halt);
  void feed()
    .then(
      () => (ended = {}),
      (error: unknown) => (ended = { error }),
    )
    .then(() => wakeConsumer?.());
  try {
    while (inFlight.length > 0 || !ended) {
      signal?.throwIfAborted();
      if (inFlight.length === 0) {
        await new Promise<void>((resolve) => (wakeConsumer = resolve));
        continue;
      }
      const result = await inFlight[0];
      signal?.throwIfAborted();
      void inFlight.shift();
      wakeFeeder?.();
      yield result as BatchResult<Job>;
    }
    signal?.throwIfAborted();
    if ("error" in ended) throw ended.error;
  } finally {
    release();
    halt();
  }
}
