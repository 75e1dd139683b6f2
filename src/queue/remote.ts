import { randomUUID } from "node:crypto";
import type { Queue, QueueEvents } from "bullmq";
import type { Answer } from "../calls/table.js";
import { type ErrorData, errorFromData } from "../errors.js";
import { onAbort } from "../pool/abort.js";
import type { Progress } from "../types.js";
import { CANCELLED, open, type Request, seal } from "./payload.js";

/** Events can be missed while Redis is away, so waiting jobs are also looked up this often. */
const LOOK_UP_MILLISECONDS = 2000;
/** A client removes its job once it has the result. One whose client is gone stays this long. */
const KEPT = { age: 3600 };
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: "exponential", delay: 500 },
  removeOnComplete: KEPT,
  removeOnFail: KEPT,
};

function errorOf(failedReason: string): Error {
  try {
    return errorFromData(open(JSON.parse(failedReason), "failure") as ErrorData);
  } catch {
    return new Error(failedReason);
  }
}

interface Waiter {
  wake(): void;
  report(progress: Progress): void;
}

/** Runs single jobs on the queue, and sees each to its end. */
export class Remote {
  private readonly waiters = new Map<string, Waiter>();

  constructor(
    private readonly queue: Queue,
    events: QueueEvents,
    private readonly onError: (error: Error) => void,
  ) {
    const wake = ({ jobId }: { jobId: string }) => this.waiters.get(jobId)?.wake();
    events.on("completed", wake).on("failed", wake);
    events.on("progress", ({ jobId, data }) => this.waiters.get(jobId)?.report(data as Progress));
  }

  /** Resolves with nothing if the signal aborts, once the job has been withdrawn. */
  async run(
    request: Request,
    signal: AbortSignal,
    report: (progress: Progress) => void,
  ): Promise<Answer | undefined> {
    // With the id chosen here, adding a job twice adds it once.
    const jobId = randomUUID();
    const data = seal(request);
    const add = () => this.queue.add(request.call, data, { ...JOB_OPTIONS, jobId });
    const alarm = new Alarm();
    this.waiters.set(jobId, { wake: alarm.ring, report });
    const release = onAbort(signal, alarm.ring);
    try {
      await add();
      while (!signal.aborted) {
        await alarm.wait(LOOK_UP_MILLISECONDS);
        const state = await this.queue.getJobState(jobId).catch(this.onError);
        // Redis may have lost its last second of writes.
        if (state === "unknown") await add().catch(this.onError);
        if (state !== "completed" && state !== "failed") continue;
        const job = await this.queue.getJob(jobId).catch(this.onError);
        if (!job) continue;
        await job.remove().catch(this.onError);
        if (state === "failed") throw errorOf(job.failedReason);
        return open(job.returnvalue, "result") as Answer;
      }
      // A job that a worker holds cannot be removed; that worker reads the log.
      if ((await this.queue.remove(jobId)) === 0) await this.queue.addJobLog(jobId, CANCELLED);
      return undefined;
    } finally {
      release();
      this.waiters.delete(jobId);
    }
  }
}

/** A wait that ends early if rung, even if the ring came before it. */
class Alarm {
  private rung = false;
  private wake?: () => void;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  async wait(milliseconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    if (!this.rung)
      await new Promise<void>(
        (resolve) => (timer = setTimeout((this.wake = resolve), milliseconds)),
      );
    clearTimeout(timer);
    this.rung = false;
  }
}
