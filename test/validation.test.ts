import { once } from "node:events";
import * as toland from "toland/sync";
import { afterEach, expect, test, vi } from "vitest";
import { cube } from "../examples/lib/shapes.js";
import { cpuQuota } from "../src/host/cgroups.js";
import { sortedOrder } from "../src/numeric/sort.js";
import { expectRefusal } from "./support/helpers.js";

const { barycenter, configure, extrapolate, quantize, regress, transport, wasserstein } = toland;
const good = [
  [0, 0],
  [1, 2],
];
const defaults = configure();
afterEach(() => {
  configure(defaults);
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test.each([
  [[[0, NaN]], "b[0][1] must be a finite number, got NaN"],
  [
    [
      [0, 1],
      [Infinity, 0],
    ],
    "b[1][0] must be a finite number, got Infinity",
  ],
  [[[0, null]], "b[0][1] must be a finite number, got null"],
  [[[0, "1"]], 'b[0][1] must be a finite number, got "1"'],
  [[[0, 1e200]], "b[0][1] must be within ±1e+140"],
  [[[0, 1], [2]], "b[1] must be an array of length 2, got an array of length 1"],
  [[[0, 1], "ab"], "b[1] must be an array of length 2"],
  [[], "b must be a non-empty array of points"],
  [[[]], "b[0] must be a non-empty array"],
  [undefined, "b must be an array of points or { points, dim?, masses? }, got undefined"],
  [
    { points: [1, 2, 3], dim: 2 },
    "b.points must be an array whose length is a multiple of dim = 2",
  ],
  [{ points: good, masses: [1] }, "b.masses must be an array of length 2"],
  [{ points: good, masses: [1, -1] }, "b.masses[1] must be a finite number ≥ 0, got -1"],
  [{ points: good, masses: [0, 0] }, "b.masses must not all be 0"],
  [{ points: good, weights: [1, 2] }, 'b.weights is unknown; did you mean "masses"?'],
  [{ points: good, mass: [1, 2] }, 'b.mass is unknown; did you mean "masses"?'],
  [[[1, 2, 3]], "b must have dimension 2 like a, got 3"],
])("the measure %j is refused", (bad, message) =>
  expectRefusal(() => transport(good, bad), message),
);

test.each([
  [[1, -1, 0], "weights must have a positive sum, got 0"],
  [[0.1, 0.2, -0.3], "0 up to rounding"],
  [Float32Array.of(0.3, -0.1, -0.2), "0 up to rounding"],
  [[1, 1, -3], "weights must have a positive sum"],
  [[1, 1], "weights must be an array of length 3"],
  [[1, NaN, 1], "weights[1] must be a finite number"],
])("the weights %j are refused", (weights, message) =>
  expectRefusal(() => barycenter([good, good, good], weights), message),
);

test.each([
  [{ epsilom: 1 }, 'options.epsilom is unknown; did you mean "epsilon"?'],
  [{ tol: 1 }, 'did you mean "tolerance"?'],
  [{ epsilon: -1 }, "options.epsilon must be a finite number ≥ 0"],
  [{ epsilon: 1e-300 }, "for float64 to resolve it"],
  [{ debias: 1 }, "options.debias must be true or false"],
  [{ particles: 2.5 }, "options.particles must be a whole number"],
  [{ bandwidth: 1 }, "does not apply to barycenter"],
  [{ step: 1 }, "options.step needs options.method"],
  [{ method: "sista", epsilon: 0 }, 'must be > 0 for method "sista"'],
  [{ method: "proximal" }, "needs weights ≥ 0"],
  [{ signal: {} }, "options.signal must be an AbortSignal"],
  [{ warmStart: {} }, "options.warmStart must be an earlier result"],
  [7, "options must be an object"],
])("the options %j are refused", (options, message) =>
  expectRefusal(() => barycenter([good, good], [2, -1], options), message),
);

test("other arguments are checked too", () => {
  expectRefusal(() => extrapolate(good, good, 0.5), "t must be a number from 1");
  expectRefusal(
    () => extrapolate({ measures: [good, good], weights: [2, -1] }, good, 2),
    "from.weights[1] must be a finite number ≥ 0",
  );
  expectRefusal(() => quantize(good, 0), "count must be a whole number ≥ 1");
  expectRefusal(() => wasserstein(good, good, { epsilon: 1 }), "does not apply to wasserstein");
  expectRefusal(() => configure({ thread: 2 }), 'did you mean "threads"?');
  vi.stubEnv("TOLAND_SIMD", "avx9");
  expectRefusal(() => transport(good, good), "TOLAND_SIMD must be one of");
});

test.each([
  ["points", () => transport({ length: 1e12 }, good)],
  ["dimension", () => transport([{ length: 1e9 }], good)],
  ["measures", () => barycenter({ length: 1e9 }, [1])],
  ["particles", () => quantize(good, 1e9)],
  ["queries", () => regress([0, 1], [good, good], { length: 1e9 })],
  ["starts", () => barycenter([good], [1], { starts: 1e9 })],
  ["memory", () => transport({ points: { length: 1e11 }, dim: 1e4 }, good)],
])("limits.%s refuses before anything is read", (name, call) =>
  expectRefusal(call, `above limits.${name}`, "LIMIT_EXCEEDED"),
);

test("limits can be changed, and also bound what only shows in mid-solve", () => {
  const [a, b] = [cube(600, 2, 1), cube(600, 2, 2)];
  configure({ limits: { memory: 4e6 } });
  expectRefusal(
    () => transport(a, b, { epsilon: 1, plan: true }),
    "more than limits.memory",
    "LIMIT_EXCEEDED",
  );
  configure({ limits: { points: 1000 } });
  expectRefusal(
    () => transport(a, b),
    "b: 1200 points in this call, above limits.points = 1000",
    "LIMIT_EXCEEDED",
  );
});

test("inputs stay as they were, and results are plain data", () => {
  const measures = [cube(20, 2, 1), cube(20, 2, 2)];
  const before = structuredClone(measures);
  const result = barycenter(measures, [2, -1], { plan: true });
  expect(measures).toEqual(before);
  expect(structuredClone(result)).toStrictEqual(result);
});

test("a result that has not converged says so, with a warning unless maxIterations was set", async () => {
  const [a, b] = [cube(40, 2, 1), cube(40, 2, 2)];
  const warn = vi.spyOn(process, "emitWarning");
  expect(transport(a, b, { maxIterations: 2 })).toMatchObject({ converged: false, iterations: 2 });
  expect(warn).not.toHaveBeenCalled();
  const warned = once(process, "warning");
  const { converged, residual } = extrapolate(a, b, 2, { tolerance: 1e-16 });
  expect([converged, residual < 1e-9]).toEqual([false, true]);
  expect((await warned)[0].code).toBe("TOLAND_NOT_CONVERGED");
});

test.each(["native", "js"])(
  "a blocking %s solve stops with the very value that onProgress throws",
  (backend) => {
    const onProgress = () => {
      throw good;
    };
    let thrown;
    try {
      transport(cube(3000, 2, 1), cube(3000, 2, 2), { backend, onProgress });
    } catch (error) {
      thrown = error;
    }
    expect(thrown).toBe(good);
  },
);

test("the thread budget follows the tightest cgroup quota", () => {
  const quotaOf = (files) => cpuQuota((path) => files[path] ?? "");
  expect(quotaOf({})).toBe(Infinity);
  const v2 = {
    "/proc/self/cgroup": "0::/pod/app\n",
    "/sys/fs/cgroup/pod/app/cpu.max": "max 100000\n",
  };
  expect(quotaOf(v2)).toBe(Infinity);
  expect(quotaOf({ ...v2, "/sys/fs/cgroup/pod/cpu.max": "250000 100000\n" })).toBe(2.5);
  const v1 = {
    "/proc/self/cgroup": "5:memory:/x\n4:cpu,cpuacct:/docker/abc\n",
    "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
  };
  expect(quotaOf({ ...v1, "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "300000\n" })).toBe(3);
  expect(quotaOf({ ...v1, "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1\n" })).toBe(Infinity);
});

test("the radix sort agrees with the built-in one on any spread of keys", () => {
  for (const key of [
    (x) => x - 0.5,
    (x) => 5e6 + x,
    (x) => -1 - 1e-9 * x,
    (x) => Math.round(9 * x) - 4,
    (x) => Math.tan(3 * x) ** 31,
  ]) {
    const keys = cube(5000, 1, 1).points.map(key);
    expect(Float64Array.from(sortedOrder(keys), (i) => keys[i])).toEqual(keys.toSorted());
  }
});

test("a long typed array is checked to its last number", () => {
  const withNumber = (at, value) => new Float64Array(134).fill(1).with(at, value);
  for (const at of [0, 1, 2, 3, 132, 133]) {
    for (const value of [NaN, -Infinity, -2e140]) {
      const solve = () => toland.wasserstein([[0, 0]], { points: withNumber(at, value), dim: 2 });
      expect(solve).toThrow(`b.points[${at}] must be`);
    }
  }
});
