// The queue against Redis as it is deployed: passwords, prefixes, clusters, limits and lost state.
import { subscribe } from "node:diagnostics_channel";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Cluster, Redis } from "ioredis";
import { connect, startWorker } from "toland/queue";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { cube } from "../examples/lib/shapes.js";
import { heavyArguments } from "./programs/heavy.mjs";
import { scratchFolder } from "./support/helpers.js";
import { hasRedis, startRedis } from "./support/redis.js";
import { freePort } from "./support/servers.js";

describe.skipIf(!hasRedis)("toland/queue", () => {
  const folder = scratchFolder();
  const onError = () => undefined;
  const until = (condition) => vi.waitUntil(condition, 20_000);

  async function serve(...settings) {
    const server = await startRedis(mkdtempSync(join(folder, "redis")), settings);
    const address = { host: "127.0.0.1", port: server.port };
    const admin = new Redis({ ...address, lazyConnect: true }).on("error", onError);
    onTestFinished(() => (admin.disconnect(), server.stop()));
    return { ...server, address, admin };
  }
  async function open(start, redis, options) {
    const part = await start({ redis, onError, ...options });
    onTestFinished(() => part.close());
    return part;
  }
  async function expectToSolve(redis) {
    await open(startWorker, redis);
    expect((await (await open(connect, redis)).wasserstein([0], [5])).distance).toBe(5);
  }

  test("an ioredis client lends its address, and is left alone", async () => {
    const { address, admin } = await serve();
    const own = new Redis({ ...address, db: 3, commandTimeout: 50, enableOfflineQueue: false });
    onTestFinished(() => own.disconnect());
    await expectToSolve(own);
    expect(await admin.info("keyspace")).toMatch(/^# Keyspace\s+db3:/);
    expect(own.options.commandTimeout).toBe(50);
    await expect(connect({ redis: { connect() {}, isOpen: true } })).rejects.toThrow(
      "another library",
    );
  });

  test.each(["options", "URL"])("a keyPrefix in the %s is on every key", async (place) => {
    const { url, address, admin } = await serve();
    await expectToSolve(
      place === "URL" ? `${url}?keyPrefix=app:` : { ...address, keyPrefix: "app:" },
    );
    expect(new Set((await admin.keys("*")).map((key) => key.slice(0, 15)))).toEqual(
      new Set(["app:bull:toland"]),
    );
  });

  test("a cluster works, and one of its nodes is refused", async () => {
    const bus = String(await freePort());
    const { url, address, admin } = await serve(
      "--cluster-enabled",
      "yes",
      "--cluster-port",
      bus,
      "--cluster-announce-ip",
      "127.0.0.1",
    );
    await admin.cluster("ADDSLOTSRANGE", 0, 16383);
    await until(async () => (await admin.cluster("INFO")).includes("cluster_state:ok"));
    await expect(connect({ redis: url })).rejects.toThrow("pass an ioredis Cluster");
    await expectToSolve(new Cluster([address], { lazyConnect: true, keyPrefix: "app:" }));
  });

  test("a wrong or missing password says so, and is not shown", async () => {
    const { address } = await serve("--requirepass", "right");
    for (const redis of [`redis://:mistaken@127.0.0.1:${address.port}`, address]) {
      for (const start of [connect, startWorker]) {
        const error = await start({ redis, onError }).catch((reason) => reason);
        expect(error).toMatchObject({
          code: "INVALID_INPUT",
          message: expect.stringContaining("refused the password"),
        });
        expect(error.message).not.toContain("mistaken");
      }
    }
    await expectToSolve({ ...address, password: "right" });
  });

  test("a job or a result that is too large is refused, and the client goes on", async () => {
    const { url } = await serve("--proto-max-bulk-len", "1mb");
    await open(startWorker, url);
    const client = await open(connect, url);
    const tooLarge = (what) => ({ code: "LIMIT_EXCEEDED", message: expect.stringContaining(what) });
    await expect(client.wasserstein(cube(200_000, 1, 1), [0])).rejects.toMatchObject(
      tooLarge("the job"),
    );
    const many = client.barycenter([{ edges: [0, 1], counts: [1] }], [1], { particles: 200_000 });
    await expect(many).rejects.toMatchObject(tooLarge("the result"));
    expect((await client.wasserstein([0], [5])).distance).toBe(5);
  });

  test("waiting jobs cost Redis one look at a hash each, and no search", async () => {
    const { url, admin } = await serve();
    const client = await open(connect, url);
    for (let job = 0; job < 300; job++) client.wasserstein([0], [job]).catch(onError);
    await until(async () => (await admin.llen("bull:toland:wait")) === 300);
    await admin.config("RESETSTAT");
    await until(async () => /cmdstat_(hset|eval)/.test(await admin.info("commandstats")));
    const stats = await admin.info("commandstats");
    expect(stats).toMatch(/cmdstat_hmget:calls=300,/);
    expect(stats).not.toMatch(/cmdstat_(eval|lpos|lrange)/);
  });

  test("after Redis has lost everything, jobs and the cap on events come back", async () => {
    const { url, admin } = await serve();
    const client = await open(connect, url);
    const waiting = client.wasserstein([0], [5]);
    await until(async () => (await admin.llen("bull:toland:wait")) === 1);
    await admin.flushall();
    await open(startWorker, url);
    expect((await waiting).distance).toBe(5);
    expect(await admin.hget("bull:toland:meta", "opts.maxLenEvents")).toBe("200");
  });

  test("a job still hears of its cancelling after a poll has failed", async () => {
    const { url, admin } = await serve();
    const [errors, ended] = [[], []];
    subscribe("toland:solve", ({ status }) => ended.push(status));
    await open(startWorker, url, { onError: (error) => errors.push(error) });
    const stop = new AbortController();
    const client = await open(connect, url);
    const solving = client
      .transport(...heavyArguments({ signal: stop.signal, backend: "js" }))
      .catch(onError);
    await until(async () => (await admin.llen("bull:toland:active")) === 1);
    const logs = `bull:toland:${await admin.lindex("bull:toland:active", 0)}:logs`;
    await admin.set(logs, "not a list");
    await until(() => errors.length > 0);
    await admin.del(logs);
    stop.abort();
    await solving;
    await until(() => ended.length > 0);
    expect(ended).toEqual(["aborted"]);
  });
});
