import { constants } from "node:buffer";
import { setTimeout as delay } from "node:timers/promises";
import type { ConnectionOptions } from "bullmq";
import type { Cluster, Redis, RedisOptions } from "ioredis";
import { invalid, TolandError } from "../errors.js";
import type { QueueSettings } from "./options.js";
import { sealedBytes } from "./payload.js";
import { loadPeers } from "./peers.js";

const CONNECT_MILLISECONDS = 10_000;
/** How long closing waits for each answer from Redis. */
const CLOSE_MILLISECONDS = 2000;
/** Redis answers a longer argument by hanging up, and the client would send it again for ever. */
const SIZE_SETTINGS = ["proto-max-bulk-len", "client-query-buffer-limit"];
/** For the rest of a command, and the script that it may carry. */
const COMMAND_BYTES = 2 ** 16;
/** Trying again cannot mend these. */
const REFUSAL = /^(?:WRONGPASS|NOAUTH|NOPERM|DENIED|ERR (?:invalid password|DB index|SELECT))/;

/** Commands wait for as long as Redis is away, and some block on purpose. */
const PATIENT: RedisOptions = {
  keyPrefix: "",
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  autoResendUnfulfilledCommands: true,
  commandTimeout: undefined,
  socketTimeout: undefined,
};

const backOff = (attempt: number) => Math.min(100 * attempt, 2000);

/** Whether the work succeeds in the time that closing allows. */
export function succeedsSoon(work: Promise<unknown>): Promise<boolean> {
  const outcome = work.then(
    () => true,
    () => false,
  );
  return Promise.race([outcome, delay(CLOSE_MILLISECONDS, false, { ref: false })]);
}

interface Part {
  waitUntilReady(): Promise<unknown>;
  close(force?: boolean): Promise<void>;
}

/** A connection of our own. A client that the caller passes only lends its settings. */
export class Connection {
  readonly client: Redis | Cluster;
  /** For BullMQ's classes, which copy the client where they must block. */
  readonly shared: { connection: ConnectionOptions; prefix: string };
  private isRetrying = true;
  private serverBytes = Infinity;

  constructor(private readonly settings: QueueSettings) {
    const { redis, name } = settings;
    const isClient = typeof redis.defineCommand === "function";
    if (!isClient && typeof redis.connect === "function")
      throw invalid(
        "options.redis is a client of another library than ioredis; pass its URL instead",
      );
    const { url, ...options } = (isClient ? redis.options : redis) as RedisOptions & {
      url?: string;
    };
    let keyPrefix = options.keyPrefix ?? "";
    let prefix = "bull";
    if (isClient && redis.isCluster) {
      const cluster = redis as unknown as Cluster;
      const { redisOptions, clusterRetryStrategy } = cluster.options;
      keyPrefix ||= redisOptions?.keyPrefix ?? "";
      // A script's keys must all lie in one slot, which a tag in braces ensures.
      if (!/\{.+\}/.test(keyPrefix + name)) prefix = `{${name}}`;
      this.client = cluster.duplicate([], {
        keyPrefix: "",
        lazyConnect: true,
        enableOfflineQueue: true,
        scaleReads: "master",
        clusterRetryStrategy: this.untilStopped(clusterRetryStrategy),
        redisOptions: { ...redisOptions, ...PATIENT },
      });
    } else {
      const own = {
        ...options,
        ...PATIENT,
        lazyConnect: true,
        retryStrategy: this.untilStopped(options.retryStrategy),
      };
      const address = url?.includes("keyPrefix=") && URL.canParse(url) ? new URL(url) : undefined;
      keyPrefix = address?.searchParams.get("keyPrefix") ?? keyPrefix;
      address?.searchParams.delete("keyPrefix");
      const { Redis } = loadPeers().ioRedis;
      this.client = url ? new Redis(address?.href ?? url, own) : new Redis(own);
    }
    // ioredis would not put its prefix on the keys that BullMQ's scripts make up.
    this.shared = { connection: this.client, prefix: keyPrefix + prefix };
  }

  /** Closing is not enough to end a connection that is down: BullMQ first waits for it to come up. */
  private untilStopped(strategy: RedisOptions["retryStrategy"] = backOff) {
    return (attempt: number) => (this.isRetrying ? (strategy?.(attempt) ?? null) : null);
  }

  /** Connects, and then starts the parts. A wrong address is an error, not an endless wait. */
  async open<Parts extends Part[]>(start: () => [...Parts]): Promise<Parts> {
    const { client } = this;
    let parts: Parts | undefined;
    let fail: (error: Error) => void = () => undefined;
    const failed = new Promise<never>((_, reject) => (fail = reject));
    const timer = setTimeout(
      fail,
      CONNECT_MILLISECONDS,
      new Error(`Redis did not answer within ${CONNECT_MILLISECONDS / 1000} s`),
    );
    const listen = (error: Error & { lastNodeError?: Error }) => {
      const { message } = error.lastNodeError ?? error;
      if (REFUSAL.test(message))
        fail(invalid(`Redis refused the password, user or database in options.redis: ${message}`));
      else if (!parts) this.settings.onError(error);
    };
    client.on("error", listen);
    const connect = async () => {
      await new Promise(
        (resolve) =>
          void client
            .once("ready", resolve)
            .connect()
            .catch(() => undefined),
      );
      await this.readServer();
      parts = start();
      await Promise.all(parts.map((part) => part.waitUntilReady()));
      return parts;
    };
    try {
      return await Promise.race([connect(), failed]);
    } catch (error) {
      for (const part of parts ?? []) part.close(true).catch(() => undefined);
      this.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private async readServer(): Promise<void> {
    const { client } = this;
    // Hosted servers often forbid these questions, and mostly keep the defaults.
    const ask = (...command: [string, ...string[]]) => client.call(...command).catch(() => "");
    if (!client.isCluster && String(await ask("INFO", "cluster")).includes("cluster_enabled:1"))
      throw invalid(
        "options.redis is one node of a Redis Cluster; pass an ioredis Cluster instead",
      );
    const readSizes = async () => {
      const replies = await Promise.all(SIZE_SETTINGS.map((name) => ask("CONFIG", "GET", name)));
      this.serverBytes = Math.min(
        ...replies.map((reply) => Number(/\d+/.exec(JSON.stringify(reply))?.[0] ?? Infinity)),
      );
    };
    client.on("ready", () => void readSizes());
    await readSizes();
  }

  /** Refuses what Redis would not take, or what would not fit in a string. */
  checkSize(body: unknown, what: string): void {
    const most = Math.min(
      Math.min(this.serverBytes, constants.MAX_STRING_LENGTH) - COMMAND_BYTES,
      this.settings.maxJobBytes,
    );
    const bytes = sealedBytes(body);
    if (bytes <= most) return;
    throw new TolandError(
      "LIMIT_EXCEEDED",
      `${what} would take ${bytes} bytes in Redis, where at most ${most} fit`,
    );
  }

  stopRetrying(): void {
    this.isRetrying = false;
  }

  close(): void {
    this.stopRetrying();
    this.client.disconnect();
  }
}
