import type { Job, Queue } from "bullmq";
import { checkCall } from "../calls/job.js";
import { type Answer, CALL_NAMES, CALLS } from "../calls/table.js";
import { configuration } from "../config.js";
import { errorToData, mustBe, TolandError } from "../errors.js";
import { pool } from "../pool/pool.js";
import type { Progress } from "../types.js";
import { readBoolean, readChoice, readCount, readRecord } from "../validate/checks.js";
import { Connection, succeedsSoon } from "./connection.js";
import { readQueueOptions } from "./options.js";
import { CANCELLED, open, seal } from "./payload.js";
import { loadPeers } from "./peers.js";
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
  { data, timestamp }: Job,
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
  const checked = checkCall(call, [...(args as unknown[]), options]);
  // Clocks may differ, so the client keeps the deadline too.
  const { deadline } = checked;
  if (deadline) deadline.at -= Math.max(Date.now() - timestamp, 0);
  if (onlyStart !== undefined)
    checked.job.settings.onlyStart = readCount(onlyStart, "job.onlyStart", 0);
  const onProgress = readBoolean(request.reportsProgress ?? false, "job.reportsProgress")
    ? report
    : undefined;
  return pool.submit({ ...checked, run: { ...checked.run, signal, onProgress } });
}

type OnError = (error: Error) => void;

/** Aborts once the job's client has given it up. It listens until `stop` is aborted, by whomever. */
function listenForCancelling(
  queue: Queue,
  job: Job,
  stop: AbortController,
  onError: OnError,
): void {
  const listen = async () => {
    const { logs } = await queue.getJobLogs(job.id ?? "");
    if (logs.includes(CANCELLED)) stop.abort(new Error(CANCELLED));
  };
  const again = () => {
    if (!stop.signal.aborted) timer.refresh();
  };
  const timer = setTimeout(
    () => void listen().catch(onError).finally(again),
    CANCEL_POLL_MILLISECONDS,
  );
  stop.signal.addEventListener("abort", () => clearTimeout(timer));
}

function reporterFor(job: Job, onError: OnError): (progress: Progress) => void {
  let due = 0;
  return (progress) => {
    if (Date.now() < due && progress.stage !== "done") return;
    due = Date.now() + REPORT_MILLISECONDS;
    job.updateProgress(progress).catch(onError);
  };
}

/** Serves a queue from this process's pool. `toland worker` does this from the command line. */
export async function startWorker(options: WorkerOptions): Promise<QueueWorker> {
  const settings = readQueueOptions(options, ["concurrency", "stallMilliseconds"]);
  const { given, name, onError } = settings;
  const concurrency = readCount(
    given.concurrency ?? configuration().threads,
    "options.concurrency",
  );
  const stall = readCount(given.stallMilliseconds ?? 30_000, "options.stallMilliseconds", 200);
  const { Queue, UnrecoverableError, Worker } = loadPeers().bullMq;
  const connection = new Connection(settings);
  const inHand = new Set<Promise<unknown>>();

  async function serve(queue: Queue, job: Job) {
    const stop = new AbortController();
    listenForCancelling(queue, job, stop, onError);
    try {
      const answer = await solve(job, stop.signal, reporterFor(job, onError));
      connection.checkSize(answer, "the result");
      return seal(answer);
    } catch (error) {
      // Only a fault of this machine, such as a thread that died, is worth another attempt.
      const isFinal = stop.signal.aborted || error instanceof TolandError;
      throw isFinal ? new UnrecoverableError(JSON.stringify(seal(errorToData(error)))) : error;
    } finally {
      stop.abort();
    }
  }

  const [queue, worker] = await connection.open(() => {
    const logs = new Queue(name, { ...connection.shared, skipMetasUpdate: true }).on(
      "error",
      onError,
    );
    const take = (job: Job) => {
      const serving = serve(logs, job).finally(() => inHand.delete(serving));
      inHand.add(serving);
      return serving;
    };
    const limits = {
      concurrency,
      lockDuration: stall,
      stalledInterval: stall,
      maxStalledCount: MOST_STALLS,
    };
    return [logs, new Worker(name, take, { ...connection.shared, ...limits }).on("error", onError)];
  });

  return {
    async close() {
      await worker.pause(true);
      while (inHand.size > 0) await Promise.allSettled(inHand);
      // A graceful close records the last results, but would wait for ever for a Redis that is gone.
      const isUp = await succeedsSoon(connection.client.ping());
      connection.stopRetrying();
      await worker.close(!isUp);
      await succeedsSoon(queue.close());
      connection.close();
    },
  };
}
