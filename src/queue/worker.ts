import { prepare } from "../calls/job.js";
import { type Answer, CALL_NAMES, CALLS } from "../calls/table.js";
import { configuration } from "../config.js";
import { errorToData, mustBe, TolandError } from "../errors.js";
import { pool } from "../pool/pool.js";
import type { Progress } from "../types.js";
import { readBoolean, readChoice, readCount, readRecord } from "../validate/checks.js";
import { loadBullMq, readQueueOptions, succeedsSoon, whenReady } from "./bullmq.js";
import { CANCELLED, open, seal } from "./payload.js";
import type { QueueOptions } from "./types.js";

const CANCEL_POLL_MILLISECONDS = 50;
const REPORT_MILLISECONDS = 100;
/** A job that has outlived this many workers is probably what kills them. */
const MOST_STALLS = 5;

export interface WorkerOptions extends QueueOptions {
  /**
   * Jobs taken at a time.
   * @default the thread budget
   */
  concurrency?: number;
  /**
   * A job whose worker has been silent for this long goes to another, within as long again.
   * @default 30000
   */
  stallMilliseconds?: number;
}

export interface QueueWorker {
  /** Takes no more jobs, and resolves when those in hand have ended. */
  close(): Promise<void>;
}

/** Whatever is in Redis is checked like any caller's input, against this worker's own limits. */
function solve(
  data: unknown,
  signal: AbortSignal,
  report: (progress: Progress) => void,
): Promise<Answer> {
  const request = readRecord(open(data, "job"), "job", [
    "call",
    "args",
    "options",
    "onlyStart",
    "reportsProgress",
  ]);
  const call = readChoice(request.call, "job.call", CALL_NAMES);
  const { args, options, onlyStart } = request;
  const { arity } = CALLS[call];
  if (!Array.isArray(args) || args.length !== arity)
    throw mustBe("job.args", `an array of length ${arity}`, args);
  const prepared = prepare(call, [...(args as unknown[]), options]);
  if (onlyStart !== undefined)
    prepared.job.settings.onlyStart = readCount(onlyStart, "job.onlyStart", 0);
  const onProgress = readBoolean(request.reportsProgress ?? false, "job.reportsProgress")
    ? report
    : undefined;
  return pool.submit({ ...prepared, run: { ...prepared.run, signal, onProgress } });
}

/** Serves a queue from this process's pool. `toland worker` does this from the command line. */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const { given, name, connection, stopRetrying, onError } = readQueueOptions(options, [
    "concurrency",
    "stallMilliseconds",
  ]);
  const concurrency = readCount(
    given.concurrency ?? configuration().threads,
    "options.concurrency",
  );
  const stall = readCount(given.stallMilliseconds ?? 30_000, "options.stallMilliseconds", 200);
  const { Queue, UnrecoverableError, Worker } = await loadBullMq();
  const queue = new Queue(name, { connection, skipMetasUpdate: true }).on("error", onError);
  const inHand = new Set<Promise<Answer>>();

  const worker = new Worker(
    name,
    async (job) => {
      const stop = new AbortController();
      const listen = async () => {
        const { logs } = await queue.getJobLogs(job.id ?? "");
        if (logs.includes(CANCELLED)) stop.abort(new Error(CANCELLED));
        if (!stop.signal.aborted) timer.refresh();
      };
      const timer = setTimeout(() => void listen().catch(onError), CANCEL_POLL_MILLISECONDS);
      let due = 0;
      const report = (progress: Progress) => {
        if (Date.now() < due && progress.stage !== "done") return;
        due = Date.now() + REPORT_MILLISECONDS;
        job.updateProgress(progress).catch(onError);
      };
      const solving = Promise.resolve().then(() => solve(job.data, stop.signal, report));
      inHand.add(solving);
      try {
        return seal(await solving);
      } catch (error) {
        // Only a fault of this machine, such as a thread that died, is worth another attempt.
        const isFinal = stop.signal.aborted || error instanceof TolandError;
        throw isFinal ? new UnrecoverableError(JSON.stringify(seal(errorToData(error)))) : error;
      } finally {
        inHand.delete(solving);
        stop.abort();
        clearTimeout(timer);
      }
    },
    {
      connection,
      concurrency,
      lockDuration: stall,
      stalledInterval: stall,
      maxStalledCount: MOST_STALLS,
    },
  ).on("error", onError);

  await whenReady([queue, worker], stopRetrying);
  return {
    async close() {
      await worker.pause(true);
      while (inHand.size > 0) await Promise.allSettled(inHand);
      // A graceful close records the last results, but would wait for ever for a Redis that is gone.
      const isUp = await succeedsSoon(queue.isPaused());
      stopRetrying();
      await worker.close(!isUp);
      await succeedsSoon(queue.close());
    },
  };
}
