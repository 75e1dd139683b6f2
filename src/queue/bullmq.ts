import { setTimeout as delay } from "node:timers/promises";
import type * as BullMq from "bullmq";
import { messageOf, mustBe } from "../errors.js";
import { isRecord, readRecord } from "../validate/checks.js";

/** BullMQ is an optional peer, so it is loaded on first use. */
export async function loadBullMq(): Promise<typeof BullMq> {
  try {
    await import("ioredis");
    return await import("bullmq");
  } catch (cause) {
    throw new Error(`toland/queue needs \`npm install bullmq ioredis\`: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** Checks the options that clients and workers share, and passes on those named in `others`. */
export function readQueueOptions(input: unknown, others: string[]) {
  const given = readRecord(input, "options", ["redis", "name", "onError", ...others]);
  const { redis, name = "toland", onError = occasionalWarning() } = given;
  const isUrl = typeof redis === "string" && /^rediss?:\/\//.test(redis) && URL.canParse(redis);
  // The URL may hold a password, so it is not shown.
  if (!isUrl && !isRecord(redis))
    throw mustBe("options.redis", "a redis:// URL or an object", typeof redis);
  if (typeof name !== "string" || !/^[^:]+$/.test(name))
    throw mustBe("options.name", "text without a colon", name);
  if (typeof onError !== "function") throw mustBe("options.onError", "a function", onError);
  const settings = isRecord(redis) ? redis : { url: redis };
  const { retryStrategy = (attempt: number) => Math.min(100 * attempt, 2000) } =
    settings as BullMq.RedisOptions;
  // Closing is not enough to end a connection that is down: BullMQ first waits for it to come up.
  let retrying = true;
  const stopRetrying = () => void (retrying = false);
  const connection = {
    ...settings,
    retryStrategy: (attempt: number) => (retrying ? retryStrategy?.(attempt) : null),
    maxRetriesPerRequest: null,
  } as BullMq.ConnectionOptions;
  return { given, name, connection, stopRetrying, onError: onError as (error: Error) => void };
}

function occasionalWarning(): (error: Error) => void {
  let due = 0;
  return (error) => {
    if (Date.now() < due) return;
    due = Date.now() + 60_000;
    process.emitWarning(`toland/queue: ${error.message || String(error)}`, {
      code: "TOLAND_QUEUE",
    });
  };
}

const CONNECT_MILLISECONDS = 10_000;
/** How long closing waits for each answer from Redis. */
const CLOSE_MILLISECONDS = 2000;

/** Whether the work succeeds in the time that closing allows. */
export function succeedsSoon(work: Promise<unknown>): Promise<boolean> {
  const outcome = work.then(
    () => true,
    () => false,
  );
  return Promise.race([outcome, delay(CLOSE_MILLISECONDS, false, { ref: false })]);
}

/** Waits for the first connections. A wrong address is an error, not an endless wait. */
export async function whenReady(
  parts: { waitUntilReady(): Promise<unknown>; close(force?: boolean): Promise<void> }[],
  stopRetrying: () => void,
) {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((_, reject) => {
    const error = new Error(`Redis did not answer within ${CONNECT_MILLISECONDS / 1000} s`);
    timer = setTimeout(reject, CONNECT_MILLISECONDS, error);
  });
  try {
    await Promise.race([Promise.all(parts.map((part) => part.waitUntilReady())), late]);
  } catch (error) {
    stopRetrying();
    for (const part of parts) part.close(true).catch(() => undefined);
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
