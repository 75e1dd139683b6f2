import { mustBe } from "../errors.js";
import { isRecord, readCount, readRecord } from "../validate/checks.js";

const WARNING_MILLISECONDS = 60_000;

export type QueueSettings = ReturnType<typeof readQueueOptions>;

/** Checks the options that clients and workers share, and passes on those named in `others`. */
export function readQueueOptions(input: unknown, others: string[]) {
  const given = readRecord(input, "options", [
    "redis",
    "name",
    "onError",
    "maxJobBytes",
    ...others,
  ]);
  const { redis, name = "toland", onError = occasionalWarning() } = given;
  const isUrl = typeof redis === "string" && /^rediss?:\/\//.test(redis) && URL.canParse(redis);
  // The URL may hold a password, so it is not shown.
  if (!isUrl && !isRecord(redis))
    throw mustBe("options.redis", "a redis:// URL or an object", typeof redis);
  if (typeof name !== "string" || !/^[^:]+$/.test(name))
    throw mustBe("options.name", "text without a colon", name);
  if (typeof onError !== "function") throw mustBe("options.onError", "a function", onError);
  return {
    given,
    redis: isRecord(redis) ? redis : { url: redis },
    name,
    maxJobBytes:
      given.maxJobBytes === undefined
        ? Infinity
        : readCount(given.maxJobBytes, "options.maxJobBytes"),
    onError: onError as (error: Error) => void,
  };
}

function occasionalWarning(): (error: Error) => void {
  let due = 0;
  return (error) => {
    if (Date.now() < due) return;
    due = Date.now() + WARNING_MILLISECONDS;
    process.emitWarning(`toland/queue: ${error.message || String(error)}`, {
      code: "TOLAND_QUEUE",
    });
  };
}
