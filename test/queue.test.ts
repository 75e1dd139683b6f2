import { subscribe } from "node:diagnostics_channel";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Queue } from "bullmq";
import { connect, startWorker } from "toland/queue";
import * as local from "toland/sync";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from "vitest";
import { cube, moved, uneven } from "../examples/lib/shapes.js";
import storedJob from "./fixtures/queue-job-v1.json";
import { heavyArguments } from "./programs/heavy.mjs";
import { runNode, scratchFolder } from "./support/helpers.js";
import { hasRedis, startRedis } from "./support/redis.js";
import { startProcess } from "./support/servers.js";

describe.skipIf(!hasRedis)("toland/queue", () => {
  const folder = scratchFolder();
  const [a, b, c] = [1, 2, 3].map((seed) => uneven(cube(25, 2, seed), seed));
  const slow = heavyArguments({ tolerance: 1e-9, backend: "js" }, 1000);
  const solved = [];
  subscribe("toland:solve", (event) => solved.push(event));
  let redis, options, client, queue, cleanUps;
  let queues = 0;

  beforeAll(async () => void (redis = await startRedis(folder)));
  afterAll(() => redis.stop());
  beforeEach(async () => {
    solved.length = 0;
    options = { redis: redis.url, name: `test-${queues++}`, onError: () => undefined };
    client = await connect({ ...options, queriesPerJob: 2 });
    queue = new Queue(options.name, { connection: { host: "127.0.0.1", port: redis.port } }).on(
      "error",
      () => undefined,
    );
    cleanUps = [() => client.close(), () => queue.close()];
  });
  afterEach(async () => {
    for (const cleanUp of cleanUps) await cleanUp();
  });

  const workHere = async () => cleanUps.push((await startWorker(options)).close);
  async function workElsewhere() {
    const args = [
      "dist/cli/main.js",
      "worker",
      "--redis",
      redis.url,
      "--name",
      options.name,
      "--stall-milliseconds",
      "1500",
    ];
    const worker = await startProcess(process.execPath, args, "serving the queue");
    cleanUps.push(worker.kill);
    return worker;
  }
  function startSlow() {
    const reports = [];
    const promise = client.transport(slow[0], slow[1], {
      ...slow[2],
      onProgress: (one) => reports.push(one),
    });
    return { promise, running: () => vi.waitUntil(() => reports.length > 0, 30_000) };
  }
  const until = (condition) => vi.waitUntil(condition, 20_000);

  test("carries Gaussians, suites, models and panels", async () => {
    await workHere();
    const times = [0, 1, 2, 3];
    const bins = times.map((t) => ({ edges: [0, 1 + t, 9], counts: [5, 3 + t * t] }));
    const gaussians = [a, b, c].map(local.toGaussian);
    const suite = { runs: { runs: bins }, masses: { runs: [1, 2, 3, 4], unit: "ms" } };
    const calls = [
      ["barycenter", gaussians, [1, 1, -1]],
      ["barycentricWeights", a, [b, c]],
      ["compareSuite", suite, suite],
      // Three samples leave every shift's bounds infinite.
      ["compare", [1, 2, 3], [4, 5, 6]],
      ["fitRegression", times, bins, { sampleWeights: [1, 2, 1, 1] }],
      ["predict", local.fitRegression(times, bins, { bounds: { lower: 0 } }), [5]],
      ["predict", local.fitRegression([0, 1, 2], [a, b, c], { bandwidth: [2] }), [1]],
      ["syntheticControl", bins, [bins.toReversed(), bins.with(0, [1])], { start: 2 }],
    ];
    for (const [name, ...args] of calls)
      expect(await client[name](...args)).toEqual(local[name](...args));
  });

  test("a timeout counts the wait for a worker, and withdraws the job", async () => {
    await expect(client.transport(a, b, { timeout: 100 })).rejects.toMatchObject({
      code: "TIMEOUT",
    });
    await until(async () => (await queue.getWaitingCount()) === 0);
  });

  test("gives the bits of a local call, and leaves no job behind", async () => {
    await workHere();
    const warmStart = local.extrapolate(a, b, 2);
    expect(await client.extrapolate(a, b, 2, { plan: true, warmStart })).toEqual(
      local.extrapolate(a, b, 2, { plan: true, warmStart }),
    );
    expect(await client.extrapolationMap(a, warmStart, c)).toEqual(
      local.extrapolationMap(a, warmStart, c),
    );
    expect(await client.quantize([1, 2, 3, 4], 1)).toEqual(local.quantize([1, 2, 3, 4], 1));
    expect(Object.values(await queue.getJobCounts()).every((count) => count === 0)).toBe(true);
  });

  test("histograms, grids, open bounds and the calls on series travel whole", async () => {
    await workHere();
    const bins = [1, 2, 4].map((width) => ({ edges: [0, width, 5], counts: [1, 2] }));
    const images = [1, 2].map((seed) => ({ grid: cube(144, 1, seed).points, shape: [12, 12] }));
    const bounds = { lower: 0.5 };
    for (const [name, ...args] of [
      ["forecast", [0, 1, 2], bins, [3, 9], { bounds }],
      ["assess", [0, 1, 2], bins],
      ["regress", [0, 1, 2], bins, [3], { bandwidth: "auto", details: false }],
      ["extrapolate", ...images, 2, { bounds }],
      ["distanceMatrix", [a, b, c]],
      ["distanceMatrix", bins, { epsilon: 0.1 }],
      ["transportMap", bins[1], local.transport(bins[0], bins[1]), [0.3]],
    ]) {
      expect(await client[name](...args)).toEqual(local[name](...args));
    }
    expect(
      await client.barycenter([a, b], [1, 1], { starts: 2, details: false }),
    ).not.toHaveProperty("objective");
  });

  test("spreads starts and queries over jobs", async () => {
    await workHere();
    const starts = { starts: 4, seed: 3 };
    expect((await client.barycenter([a, b, c], [1, 1, -1], starts)).measure).toEqual(
      local.barycenter([a, b, c], [1, 1, -1], starts).measure,
    );
    expect(solved).toHaveLength(4);
    const queries = [3, -1, 0.5, 7, 2];
    const results = await client.regress([0, 1], [a, moved(a, 1, [1])], queries);
    expect(solved).toHaveLength(7);
    results.forEach(({ measure }, q) =>
      expect(local.wasserstein(measure, moved(a, 1, [queries[q]])).distance).toBeLessThan(0.01),
    );
  });

  test("a stored job of version 1 is solved, and payloads are compact", async () => {
    const waiting = client.wasserstein(cube(3000, 2, 1), cube(3000, 2, 2));
    await until(async () => (await queue.getWaitingCount()) === 1);
    expect(JSON.stringify((await queue.getWaiting())[0].data).length).toBeLessThan(
      12_000 * 8 * 1.35,
    );
    const { id } = await queue.add("wasserstein", storedJob);
    await workHere();
    await until(async () => (await queue.getJobState(id)) === "completed");
    expect((await queue.getJob(id)).returnvalue).toMatchObject({
      version: 1,
      body: { distance: 5 },
    });
    await waiting;
  });

  test("bad input fails once, wherever it is found", async () => {
    await workHere();
    await expect(client.transport(a, [[0, NaN]])).rejects.toMatchObject({ code: "INVALID_INPUT" });
    await expect(client.transport(a, b, { epsilon: 1e-300 })).rejects.toMatchObject({
      name: "TolandError",
      code: "INVALID_INPUT",
    });
    expect(solved).toHaveLength(1);
    const withBody = (change) => ({ ...storedJob, body: { ...storedJob.body, ...change } });
    const corrupt = [
      [{ ...storedJob, version: 3 }, "job.version must be 1 or 2"],
      [withBody({ call: "constructor" }), "job.call must be one of"],
      [withBody({ args: [{ points: { $f64: "AAA" } }, [1]] }), "job.args[0].points must be base64"],
      [withBody({ args: [[1], [null]] }), "b[0] must be a finite number"],
      [withBody({ args: [{ length: 1e12 }, [1]] }), "LIMIT_EXCEEDED"],
    ];
    for (const [data, message] of corrupt) {
      const { id } = await queue.add("bad", data, { attempts: 3 });
      await until(async () => (await queue.getJobState(id)) === "failed");
      expect(await queue.getJob(id)).toMatchObject({
        attemptsMade: 1,
        failedReason: expect.stringContaining(message),
      });
    }
  });

  test("an abort withdraws a waiting job, and stops a running one", async () => {
    const early = new AbortController();
    const waiting = client.transport(a, b, { signal: early.signal });
    await until(async () => (await queue.getWaitingCount()) === 1);
    early.abort("early");
    await expect(waiting).rejects.toBe("early");
    await until(async () => (await queue.getWaitingCount()) === 0);

    await workHere();
    const late = new AbortController();
    await expect(
      client.transport(
        ...heavyArguments({ signal: late.signal, onProgress: ({ stage }) => late.abort(stage) }),
      ),
    ).rejects.toBe("transport");
    await until(() => solved.length > 0);
    expect(solved).toMatchObject([{ status: "aborted" }]);
  });

  test("a job outlives a worker killed in mid-solve", async () => {
    const doomed = await workElsewhere();
    const { promise, running } = startSlow();
    await running();
    await doomed.kill("SIGKILL");
    expect(await queue.getActiveCount()).toBe(1);
    await workElsewhere();
    expect(await promise).toEqual(local.transport(...slow));
  });

  test("jobs outlive a restart of Redis, running or waiting", async () => {
    await workElsewhere();
    const jobs = [1, 2, 3].map(startSlow);
    await jobs[0].running();
    await redis.restart();
    const expected = local.transport(...slow);
    for (const { promise } of jobs) expect(await promise).toEqual(expected);
  });

  test("on SIGTERM a worker finishes its job first", async () => {
    const worker = await workElsewhere();
    const { promise, running } = startSlow();
    await running();
    expect(await worker.kill("SIGTERM")).toEqual([0, null]);
    expect((await promise).converged).toBe(true);
  });

  test.each([
    ["start", "Redis did not answer within 10 s\n"],
    ["close", "closed\n"],
  ])("a process whose Redis is gone at the %s still ends", async (moment, line) => {
    const own = mkdtempSync(join(folder, moment));
    const args = ["--import", "tsx", "test/programs/without-redis.mjs", own, moment];
    expect(await runNode(args, { timeout: 40_000 })).toMatchObject({
      code: 0,
      stdout: line + line,
    });
  });

  test("closing the client rejects its calls", async () => {
    const ended = client.transport(a, b).catch((error) => error.message);
    await client.close();
    expect(await ended).toBe("the queue client is closed");
  });
});
