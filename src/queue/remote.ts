import { randomUUID } from "node:crypto";
import type { Queue, QueueEvents } from "bullmq";
import type { Answer } from "../calls/table.js";
import { type ErrorData, errorFromData, messageOf, TolandError } from "../errors.js";
import { onAbort } from "../pool/abort.js";
import type { Progress } from "../types.js";
import type { Connection } from "./connection.js";
import { CANCELLED, open, type Request, seal, type Versioned } from "./payload.js";

/** Events can be missed while Redis is away, so waiting jobs are also looked up this often. */
const LOOK_UP_MILLISECONDS = 2000;
/** Jobs looked up in one exchange, so that others get their turn between two. */
const JOBS_PER_LOOK_UP = 1000;
/** Each event of a finished job carries its result, so few are kept. */
export const KEPT_EVENTS = 200;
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
  private readonly client: Connection["client"];
  private lookingUp?: NodeJS.Timeout;

  constructor(
    private readonly queue: Queue,
    events: QueueEvents,
    { client }: Connection,
    private readonly onError: (error: Error) => void,
  ) {
    this.client = client;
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
    const add = () => this.add(request.call, data, jobId);
    const alarm = new Alarm();
    this.waiters.set(jobId, { wake: alarm.ring, report });
    this.keepLookingUp();
    const release = onAbort(signal, alarm.ring);
    try {
      await add();
      for (await alarm.wait(); !signal.aborted; await alarm.wait()) {
        const fields = ["timestamp", "finishedOn", "returnvalue", "failedReason"];
        const stored = await this.client
          .hmget(this.queue.toKey(jobId), ...fields)
          .catch(this.onError);
        if (!stored) continue;
        const [added, finished, result, failure] = stored;
        // Redis may have lost its last second of writes.
        if (added === null) await add().catch(this.onError);
        if (added === null || finished === null) continue;
        await this.queue.remove(jobId).catch(this.onError);
        if (result === null) throw errorOf(failure ?? "the job failed");
        return open(JSON.parse(result), "result") as Answer;
      }
      // A job that a worker holds cannot be removed; that worker reads the log.
      if ((await this.queue.remove(jobId)) === 0) await this.queue.addJobLog(jobId, CANCELLED);
      return undefined;
    } finally {
      release();
      this.waiters.delete(jobId);
    }
  }

  private async add(name: string, data: Versioned, jobId: string): Promise<void> {
    try {
      await Promise.all([this.capEvents(), this.queue.add(name, data, { ...JOB_OPTIONS, jobId })]);
    } catch (cause) {
      if (!messageOf(cause).includes("OOM command")) throw cause;
      throw new TolandError("LIMIT_EXCEEDED", "Redis is out of memory", { cause });
    }
  }

  /** The cap is stored in Redis, which can lose it. Any other Queue of this name resets it too. */
  private capEvents(): Promise<number> {
    return this.client.hset(this.queue.toKey("meta"), "opts.maxLenEvents", KEPT_EVENTS);
  }

  /** One timer serves all jobs, for as long as there are any. */
  private keepLookingUp(): void {
    if (this.lookingUp || this.waiters.size === 0) return;
    const next = () => {
      this.lookingUp = undefined;
      this.keepLookingUp();
    };
    this.lookingUp = setTimeout(
      () => void this.lookUp().catch(this.onError).finally(next),
      LOOK_UP_MILLISECONDS,
    ).unref();
  }

  /** Wakes the jobs that have ended or are gone. Asking for a job's state would search the whole queue. */
  private async lookUp(): Promise<void> {
    const ids = [...this.waiters.keys()];
    for (let first = 0; first < ids.length; first += JOBS_PER_LOOK_UP) {
      const some = ids.slice(first, first + JOBS_PER_LOOK_UP);
      const commands = some.map((id) => ["hmget", this.queue.toKey(id), "timestamp", "finishedOn"]);
      const replies = await this.client.pipeline(commands).exec();
      replies?.forEach(([error, stored], j) => {
        const [added, finished] = error ? [] : (stored as (string | null)[]);
        if (added === null || finished) this.waiters.get(some[j])?.wake();
      });
    }
    if (this.waiters.size > 0) await this.capEvents();
  }
}

/** A wait that ends when rung, even if the ring came before it. */
class Alarm {
  private rung = false;
  private wake?: () => void;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  async wait(): Promise<void> {
    if (!this.rung) await new Promise<void>((resolve) => (this.wake = resolve));
    this.rung = false;
  }
}
