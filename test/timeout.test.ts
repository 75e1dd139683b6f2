// The clock is ours here, so nothing depends on the machine. `npm run bench:timeouts` has real times.
import * as pooled from "toland";
import * as toland from "toland/sync";
import { afterEach, describe, expect, test, vi } from "vitest";
import { cube, mixture } from "../examples/lib/shapes.js";
import { heavyArguments } from "./programs/heavy.mjs";
import { BACKENDS } from "./support/helpers.js";

afterEach(() => vi.restoreAllMocks());

const timeout = 1e6;
const clouds = [1, 2, 3].map((seed) => mixture(40, 2, seed));
const TIMEOUT = expect.objectContaining({ code: "TIMEOUT" });

/** Options under which the deadline passes once the descent has taken so many steps. */
function lateAfter(steps, options = {}) {
  const now = performance.now.bind(performance);
  let skipped = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now() + skipped);
  const onProgress = ({ stage, iteration }) => {
    if (stage === "descent" && iteration >= steps) skipped = timeout;
  };
  return { timeout, onProgress, tolerance: 1e-9, ...options };
}

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    ["an entropic descent", [1, 1, -1], { epsilon: 0.05 }],
    ["an exact descent", [1, 1, -1], { epsilon: 0 }],
    [
      "the proximal scheme",
      [1, 1, 1],
      { epsilon: 0.05, debias: false, method: "proximal", step: 0.5 },
    ],
    ["several starts", [1, 1, -1], { epsilon: 0.05, starts: 4 }],
  ])("%s returns its best point", (_, weights, options) => {
    const result = toland.barycenter(clouds, weights, lateAfter(1, { ...options, backend }));
    expect(result).toMatchObject({ converged: false, stoppedBy: "timeout", iterations: 1 });
    expect(result.objective).toBeLessThan(result.history[0]);
    if (options.epsilon > 0) return;
    const costs = clouds.map(
      (one, k) => weights[k] * toland.wasserstein(result.measure, one).distance ** 2,
    );
    expect(result.objective).toBeCloseTo((costs[0] + costs[1] + costs[2]) / 2, 10);
  });

  test("a debiased extrapolation returns its best point", () => {
    const result = toland.extrapolate(
      clouds[0],
      clouds[1],
      2,
      lateAfter(1, { epsilon: 0.05, backend }),
    );
    expect(result).toMatchObject({ converged: false, stoppedBy: "timeout", iterations: 1 });
  });

  test("a call with nothing to return fails, and the next one works", async () => {
    const slow = heavyArguments({ backend, timeout: 20 });
    expect(() => toland.transport(...slow)).toThrow(TIMEOUT);
    await expect(pooled.transport(...slow)).rejects.toThrow(TIMEOUT);
    expect(toland.wasserstein([[0, 0]], [[3, 4]], { backend, timeout }).distance).toBe(5);
  });
});

test("a descent on Gaussians returns its best point", () => {
  const gaussians = [
    [2, 1, 1, 2],
    [1, 0, 0, 5],
    [3, -1, -1, 1],
  ].map((covariance) => ({ mean: [0, 0], covariance }));
  expect(toland.barycenter(gaussians, [1, 1, 1], lateAfter(1)).stoppedBy).toBe("timeout");
});

test("a timeout that is not reached changes nothing", () => {
  expect(toland.barycenter(clouds, [1, 1, -1], { timeout: 1e15 })).toEqual(
    toland.barycenter(clouds, [1, 1, -1]),
  );
});

test("the time spent waiting for a thread counts", async () => {
  pooled.configure({ threads: 1 });
  const stop = new AbortController();
  const first = pooled
    .transport(...heavyArguments({ backend: "js", signal: stop.signal }, 3000))
    .catch(() => "stopped");
  await expect(pooled.transport(cube(500, 2, 1), cube(500, 2, 2), { timeout: 30 })).rejects.toThrow(
    TIMEOUT,
  );
  stop.abort();
  expect(await first).toBe("stopped");
});

test.each([-1, NaN, "1s"])("the timeout %s is refused", (value) => {
  expect(() => toland.wasserstein([0], [1], { timeout: value })).toThrow("options.timeout must be");
});
