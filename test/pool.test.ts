import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { readFile } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import * as toland from "toland";
import * as blocking from "toland/sync";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { cube } from "../examples/lib/shapes.js";
import { heavyArguments } from "./programs/heavy.mjs";
import { BACKENDS, runNode } from "./support/helpers.js";

const { batch, configure, transport, wasserstein } = toland;
const [a, b, c] = [1, 2, 3].map((seed) => cube(20, 2, seed));
const defaults = configure();
const workers = new Set();
process.on("worker", (worker) => workers.add(worker));
beforeEach(() => configure({ threads: 2 }));
afterEach(() => configure(defaults));

/** Starts a solve that lasts until it is stopped. */
function occupy(options = {}) {
  const stop = new AbortController();
  const reports = [];
  const onProgress = (one) => reports.push(one);
  const count = options.backend === "js" ? 3000 : undefined;
  const promise = transport(
    ...heavyArguments({ signal: stop.signal, onProgress, ...options }, count),
  );
  const ended = promise.catch((error) => error);
  const running = () => vi.waitUntil(() => reports.length > 0, 30_000);
  return { ended, running, reports, stop: (reason) => (stop.abort(reason), ended) };
}

async function expectIdleCpu() {
  await vi.waitUntil(async () => {
    const before = process.cpuUsage();
    await delay(200);
    return process.cpuUsage(before).user < 20_000;
  }, 5000);
}

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    [
      "barycenter",
      [
        [a, b, c],
        [1, 1, -1],
      ],
    ],
    ["extrapolate", [a, b, 2]],
    ["extrapolationMap", [a, blocking.extrapolate(a, b, 2), c]],
    [
      "regress",
      [
        [0, 1, 2],
        [a, b, c],
        [0.5, 3],
      ],
    ],
    ["linearizedBarycenter", [a, [b, c], [1, 1]]],
    ["quantize", [a, 4]],
    ["forecast", [[0, 1, 2], [a, b, c], [3]]],
    [
      "assess",
      [
        [0, 1, 2],
        [a, b, c],
      ],
    ],
    ["distanceMatrix", [[a, b], [c]]],
    ["transportMap", [b, blocking.transport(a, b), c]],
    ...[
      "projectConvexOrder",
      "checkConvexOrder",
      "transport",
      "divergence",
      "wasserstein",
      "slicedWasserstein",
    ].map((name) => [name, [a, b]]),
  ])("%s gives the bits of its blocking twin", async (name, args) => {
    expect(await toland[name](...args, { backend })).toEqual(blocking[name](...args, { backend }));
  });

  test("an abort rejects with its reason and stops the work, running or waiting", async () => {
    const jobs = [1, 2, 3].map(() => occupy({ backend }));
    await jobs[0].running();
    for (const job of jobs.reverse()) expect(await job.stop("enough")).toBe("enough");
    expect(jobs[0].reports).toEqual([]);
    await expectIdleCpu();
    expect((await transport(a, b, { backend })).converged).toBe(true);
  });
});

test("both entries export the same solvers, and a promise rejects where a blocking call throws", async () => {
  expect(
    Object.keys(toland)
      .filter((name) => name !== "batch")
      .sort(),
  ).toEqual(Object.keys(blocking).sort());
  await expect(transport(a, [[0, NaN]])).rejects.toBeInstanceOf(toland.TolandError);
  await expect(transport(a, b, { epsilon: 1e-300 })).rejects.toMatchObject({
    name: "TolandError",
    code: "INVALID_INPUT",
  });
  await expect(transport(a, b, { signal: AbortSignal.abort("before") })).rejects.toBe("before");
});

test("inputs may be changed or transferred as soon as the call returns", async () => {
  const [x, y] = [cube(9000, 2, 1), cube(9000, 2, 2)];
  const expected = blocking.transport(x, y).value;
  const promises = [1, 2, 3].map(() => transport(x, y));
  x.points.fill(NaN);
  structuredClone(y.points, { transfer: [y.points.buffer] });
  for (const { value } of await Promise.all(promises)) expect(value).toBe(expected);
});

test("progress is reported, and a callback that throws rejects its own call alone", async () => {
  const reports = [];
  const failure = new Error("mine");
  const thrower = () => {
    throw failure;
  };
  const [good, ...bad] = await Promise.allSettled(
    [(one) => reports.push(one), thrower, async () => thrower()].map((onProgress) =>
      toland.barycenter([a, b], [2, -1], { onProgress, debias: true }),
    ),
  );
  expect(bad.map(({ reason }) => reason)).toEqual([failure, failure]);
  expect(reports.map(({ stage }) => stage)).toContain("descent");
  expect(reports.at(-1)).toEqual({
    stage: "done",
    iteration: good.value.iterations,
    residual: good.value.residual,
  });
});

test("with more solves than libuv has threads, files are still read", async () => {
  configure({ threads: 5 });
  const jobs = [1, 2, 3, 4, 5].map(() => occupy());
  await Promise.all(jobs.map((job) => job.running()));
  expect(
    await Promise.race([readFile(import.meta.filename, "utf8"), ...jobs.map(({ ended }) => ended)]),
  ).toContain("libuv");
  await Promise.all(jobs.map((job) => job.stop()));
});

test("a large job gives up a thread for a small one, and a full queue is BUSY", async () => {
  configure({ maxQueue: 1 });
  const first = occupy();
  await first.running();
  expect((await transport(a, b)).converged).toBe(true);
  const second = occupy();
  await second.running();
  const waiting = transport(a, b);
  await expect(transport(a, b)).rejects.toMatchObject({ code: "BUSY" });
  await first.stop();
  expect((await waiting).converged).toBe(true);
  await second.stop();
});

test("jobs that would not fit in memory together run one after the other", async () => {
  configure({ limits: { memory: 300e6 } });
  const [first, second] = [occupy(), occupy()];
  await first.running();
  await delay(500);
  expect(second.reports).toEqual([]);
  await first.stop();
  await second.running();
  await second.stop();
});

test("a worker that dies fails its own job, and the others go on", async () => {
  configure({ threads: 1 });
  const doomed = occupy();
  await doomed.running();
  const others = Array.from({ length: 10 }, () => wasserstein([[0, 0]], [[3, 4]], { plan: true }));
  await Promise.all([...workers].map((worker) => worker.terminate()));
  expect((await doomed.ended).message).toContain("the worker thread died");
  expect((await Promise.all(others)).map(({ distance }) => distance)).toEqual(Array(10).fill(5));
});

test("timings go out on the diagnostics channel", async () => {
  const events = [];
  const listen = (event) => events.push(event);
  subscribe("toland:solve", listen);
  await transport(a, b);
  await occupy().stop();
  unsubscribe("toland:solve", listen);
  expect(events).toMatchObject([
    { call: "transport", backend: "native", points: 40, status: "converged" },
    { status: "aborted" },
  ]);
  expect(events[0].solveMilliseconds).toBeGreaterThan(0);
  expect(events[0].totalMilliseconds).toBeGreaterThan(events[0].solveMilliseconds);
});

describe("batch", () => {
  const jobFor = (x) => ({ call: "wasserstein", args: [[0], [x]] });

  test("gives results in order, with each failure in its place", async () => {
    const results = [];
    for await (const result of batch([jobFor(1), jobFor(NaN), { call: "nothing" }, jobFor(4)]))
      results.push(result);
    expect(results).toMatchObject([
      { index: 0, status: "fulfilled", value: { distance: 1 } },
      { index: 1, status: "rejected", reason: { code: "INVALID_INPUT" } },
      {
        index: 2,
        status: "rejected",
        reason: { message: expect.stringContaining("jobs[2].call") },
      },
      { index: 3, status: "fulfilled", value: { distance: 4 } },
    ]);
  });

  test("takes from an endless source only as fast as it is consumed, and closes it", async () => {
    let [taken, closed] = [0, false];
    async function* endless() {
      try {
        for (;;) yield jobFor(taken++);
      } finally {
        closed = true;
      }
    }
    for await (const { index } of batch(endless(), { concurrency: 3 })) {
      await delay(5);
      expect(taken).toBeLessThanOrEqual(index + 4);
      if (index === 20) break;
    }
    await vi.waitUntil(() => closed);
  });

  test("does not hold a result back for a slow source, and passes on the source's error", async () => {
    let release;
    async function* source() {
      yield jobFor(1);
      await new Promise((resolve) => (release = resolve));
      throw new Error("dry");
    }
    const results = batch(source());
    expect((await results.next()).value.value.distance).toBe(1);
    release();
    await expect(results.next()).rejects.toThrow("dry");
  });

  test("its signal stops the jobs in flight", async () => {
    const stop = new AbortController();
    const job = {
      call: "transport",
      args: heavyArguments({ onProgress: () => stop.abort("halt") }),
    };
    await expect(batch([job, job, job], { signal: stop.signal }).next()).rejects.toBe("halt");
    await expectIdleCpu();
  });
});

describe("in a process of its own", () => {
  const program = (name, ...args) => runNode([`test/programs/${name}.mjs`, ...args]);

  test("an idle pool does not keep the process alive", async () => {
    const script =
      'require("toland").wasserstein([0], [2], { plan: true }).then((result) => console.log(result.distance))';
    expect(await runNode(["-e", script], { timeout: 20_000 })).toEqual({
      code: 0,
      stdout: "2\n",
      stderr: "",
    });
  });

  test.each([
    ["toland", "native"],
    ["toland", "js"],
    ["toland/sync", "native"],
  ])("process.exit() in mid-solve: %s, %s", async (...args) => {
    expect(await program("exit-in-mid-solve", ...args)).toEqual({
      code: 7,
      stdout: "",
      stderr: "",
    });
  });

  test("the caller's own threads are terminated 30 times in mid-solve", async () => {
    expect(await program("terminate-workers", "30")).toEqual({
      code: 0,
      stdout: "30 5\n",
      stderr: "",
    });
  });

  test.runIf(process.platform === "linux").each(["toland", "toland/sync"])(
    "%s under a memory cap",
    async (entry) => {
      const { code, stdout, stderr } = await program("out-of-memory", entry);
      expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
      expect(stdout).toMatch(
        /^(LIMIT_EXCEEDED: .* ran out of memory\n){2}LIMIT_EXCEEDED: .* above limits.memory.*\n5\n$/,
      );
    },
  );

  test.runIf(process.platform === "linux").each([
    [40, 1],
    [200, 0],
    [400, 0],
  ])("eight threads are wanted with %i MB of address space left", async (megabytes, warnings) => {
    const { code, stdout, stderr } = await program("no-room-for-threads", String(megabytes));
    expect({ code, stdout }).toEqual({ code: 0, stdout: "5\n".repeat(8) });
    expect(stderr.match(/TOLAND_NO_THREADS.* ulimit -v/g) ?? []).toHaveLength(warnings);
  });
});
