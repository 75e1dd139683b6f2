import { checkCall, warnIfUnconverged } from "../calls/job.js";
import { type Answer, CALL_NAMES, type CallName, type Solvers } from "../calls/table.js";
import { onOverdue } from "../host/deadline.js";
import { callSafely, onAbort } from "../pool/abort.js";
import type { Progress } from "../types.js";
import { readCount } from "../validate/checks.js";
import { Connection, succeedsSoon } from "./connection.js";
import { readQueueOptions } from "./options.js";
import { loadPeers } from "./peers.js";
import { KEPT_EVENTS, Remote } from "./remote.js";
import { spread } from "./spread.js";
import type { QueueOptions } from "./types.js";

export interface ClientOptions extends QueueOptions {
  /**
   * A regression becomes one job for each run of this many neighbouring queries.
   * @default 16
   */
  queriesPerJob?: number;
}

export interface QueueClient extends Solvers<"promise"> {
  /** Cancels and rejects the calls still in flight, and disconnects. */
  close(): Promise<void>;
}

/**
 * The solvers, run by workers elsewhere.
 *
 * @example
 * const client = await connect({ redis: "redis://127.0.0.1:6379" });
 * const { measure } = await client.barycenter([a, b, c], [1, 1, -1]);
 * await client.close();
 */
export async function connect(options: ClientOptions): Promise<QueueClient> {
  const settings = readQueueOptions(options, ["queriesPerJob"]);
  const { given, name, onError } = settings;
  const queriesPerJob = readCount(given.queriesPerJob ?? 16, "options.queriesPerJob");
  const { Queue, QueueEvents } = loadPeers().bullMq;
  const connection = new Connection(settings);
  const { shared } = connection;
  const [queue, events] = await connection.open(() => [
    new Queue(name, { ...shared, streams: { events: { maxLen: KEPT_EVENTS } } }).on(
      "error",
      onError,
    ),
    new QueueEvents(name, { ...shared, lastEventId: "0" }).on("error", onError),
  ]);
  const remote = new Remote(queue, events, connection, onError);
  const closing = new AbortController();
  const inFlight = new Set<Promise<unknown>>();

  async function dispatch(call: CallName, args: unknown[]): Promise<Answer> {
    const checked = checkCall(call, args);
    const { signal, onProgress } = checked.run;
    signal?.throwIfAborted();
    closing.signal.throwIfAborted();
    const { requests, join } = spread(checked, queriesPerJob);
    for (const request of requests) connection.checkSize(request, "the job");

    // An abort, a callback that throws or a part that fails ends the call, and withdraws its parts.
    const stop = new AbortController();
    const halt = (reason: unknown) => stop.abort(reason);
    const halted = new Promise((resolve) => onAbort(stop.signal, resolve));
    const releases = [signal, closing.signal].map((one) => onAbort(one, halt));
    releases.push(onOverdue(checked.deadline, halt));
    const report = (progress: Progress) =>
      onProgress && !stop.signal.aborted && callSafely(onProgress, progress, halt);
    const parts = Promise.all(
      requests.map((request) => remote.run(request, stop.signal, report).catch(halt)),
    );
    inFlight.add(parts);
    await Promise.race([parts.then(() => inFlight.delete(parts)), halted]);
    for (const release of releases) release();
    stop.signal.throwIfAborted();

    const answer = join((await parts) as Answer[]);
    warnIfUnconverged(checked.job, answer);
    return answer;
  }

  async function close(): Promise<void> {
    closing.abort(new Error("the queue client is closed"));
    await succeedsSoon(Promise.all(inFlight));
    connection.stopRetrying();
    await succeedsSoon(Promise.all([events.close(), queue.close()]));
    // If Redis is away, they would otherwise go on reconnecting.
    for (const part of [events, queue]) part.disconnect().catch(() => undefined);
    connection.close();
  }

  const solvers = CALL_NAMES.map((call) => [call, (...args: unknown[]) => dispatch(call, args)]);
  return { ...(Object.fromEntries(solvers) as Solvers<"promise">), close };
}
