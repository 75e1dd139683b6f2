// Hard inputs take about as much work as friendly ones. Work is counted, never timed.
import { transport } from "toland/sync";
import { describe, expect, test } from "vitest";
import { CALLS } from "../bench/calls.js";
import { draw } from "../bench/draws.js";
import { hardFamily } from "../bench/families.js";
import { HARD_KINDS } from "../bench/hard-families.js";
import { cube, normals } from "../examples/lib/shapes.js";
import { createBackend } from "../src/backend/select.js";
import { gather, halfSquares } from "../src/numeric/vectors.js";
import { BACKENDS } from "./support/helpers.js";

const MOST_RATIO = 5;
/** The cliffs that are left, with about twice their ratios. Rounding alone can change a descent's path. */
const KNOWN_CLIFFS = {
  "barycenter, log-normal masses": 13,
  "extrapolation, mixed units": 10,
  "exact extrapolation, towns": 10,
  "exact extrapolation, mixed units": 10,
  "barycenter, thin-tailed images": 20,
  "barycenter, masks over a floor": 10,
  "signed barycenter, thin-tailed images": 15,
  "signed barycenter, masks over a floor": 15,
};

const solveTwins = (call, kind, count, options) =>
  ["hard", "friendly"].map((twin) => call(hardFamily(kind, count, twin), options));

describe.each(Object.keys(CALLS))("%s", (name) => {
  // Up to 300 points, only the friendly barycenter would be multi-marginal, whose passes are others.
  const count = name === "barycenter" ? 320 : /exact|barycenter/.test(name) ? 300 : 900;
  test.each(Object.keys(HARD_KINDS))("%s", (kind) => {
    // By default these are solved exactly, and the simplex's passes are no match for a twin's entropic ones.
    const isExact = name.endsWith("barycenter") && kind === "log-normal masses";
    if (isExact) expect(CALLS[name](hardFamily(kind, count, "hard")).converged).toBe(true);
    const [hard, friendly] = ["hard", "friendly"].map((twin) => {
      const measures = hardFamily(kind, count, twin);
      const blurred = isExact && CALLS.barycenter(measures, { debias: true, maxIterations: 0 });
      return CALLS[name](measures, blurred ? { epsilon: blurred.epsilon } : undefined);
    });
    expect(hard.converged).toBe(true);
    const most = KNOWN_CLIFFS[`${name}, ${kind}`] ?? MOST_RATIO;
    // Very few passes say nothing of a ratio.
    expect(hard.passes).toBeLessThanOrEqual(most * Math.max(friendly.passes, 40));
  });
});

test("sixty ordinary problems are right, in about the passes of their twins", () => {
  const totals = { hard: 0, friendly: 0 };
  for (let seed = 1; seed <= 60; seed++) {
    const problem = draw(seed, 200);
    const [hard, friendly] = [problem.hard(), problem.friendly()];
    expect(hard.converged, problem.description).toBe(true);
    expect(Math.max(...Object.values(hard.errors())), problem.description).toBeLessThanOrEqual(1);
    // A barycenter of unlike shapes also takes more steps.
    const most = problem.description.includes("barycenter") ? 30 : 10;
    expect(hard.passes, problem.description).toBeLessThan(most * Math.max(friendly.passes, 100));
    totals.hard += hard.passes;
    totals.friendly += friendly.passes;
  }
  expect(totals.hard / totals.friendly).toBeLessThan(3);
});

test.each([
  ["an outlier that needs a distant potential", 2400, 200],
  ["a guide that did not converge", 2264, 200],
  ["collapsed particles in 24-D, whose support is found slowly", 2094, 300],
])("a convex problem converges with %s", (_, seed, mostPoints) => {
  const answer = draw(seed, mostPoints).hard();
  expect(answer).toMatchObject({ solver: "interior-point", converged: true });
  expect(Math.max(...Object.values(answer.errors()))).toBeLessThanOrEqual(1);
});

test.each(BACKENDS)(
  "%s: a wide blur onto a skewed cloud costs less than Sinkhorn's method",
  (backend) => {
    for (const seed of [1, 2, 3]) {
      const normal = normals(seed);
      const cloud = (warp) => ({
        points: Float64Array.from({ length: 2400 }, () => warp(normal())),
        dim: 4,
      });
      const pair = [cloud((x) => x), cloud(Math.exp)];
      const ours = transport(...pair, { backend, epsilon: 1 });
      // Sinkhorn's method is stopped once it has lost.
      const maxIterations = 2 * ours.passes;
      const plain = transport(...pair, { backend, epsilon: 1, method: "sista", maxIterations });
      expect(ours.converged).toBe(true);
      expect(ours.passes).toBeLessThan(plain.passes);
    }
  },
);

test("peaks over a faint floor take few passes, at any length", () => {
  for (let count = 1500; count < 2000; count += 50) {
    const { converged, passes } = CALLS.transport(hardFamily("spectra", count, "hard"));
    expect([converged, passes < 300]).toEqual([true, true]);
  }
});

test("the simplex works no harder on few points against many than on as many even ones", () => {
  const backend = createBackend({ backend: "native", simd: "baseline" }, 1, () => 1);
  const workOn = (rows, columns) =>
    backend.exactTransport(rows, columns, halfSquares(columns.points, 2)).work;
  expect(workOn(cube(5, 2, 1), cube(4000, 2, 2))).toBeLessThan(
    workOn(cube(2000, 2, 1), cube(2000, 2, 2)),
  );
});

test("the simplex's work grows about linearly", () => {
  const backend = createBackend({ backend: "native", simd: "baseline" }, 1, () => 1);
  const [small, large] = [2000, 20_000].map((count) => {
    const [rows, columns] = [1, 2].map((seed) => {
      const cloud = cube(count, 2, seed);
      return { ...cloud, points: gather(cloud.points, backend.order(cloud.points, 2), 2) };
    });
    const limits = { tolerance: 3e-3, stationarityTolerance: 1, maxIterations: 300 };
    const problem = { rows, kind: "transport", columns, epsilon: 0.5 / count };
    const [{ plans }] = backend.solve([{ ...problem, ...limits, sizes: Float64Array.of(1, 1) }]);
    return backend.exactTransport(rows, columns, plans[0].potential).work;
  });
  expect(large / small).toBeLessThan(25);
});

test("a barycenter of heavy tails does not creep after an outlier that has moved", () => {
  const [hard, friendly] = solveTwins(CALLS.barycenter, "heavy tails", 1500);
  expect(hard.converged).toBe(true);
  expect(hard.passes).toBeLessThan(5 * friendly.passes);
});

test.each(["thin-tailed images", "masks over a floor"])(
  "%s at a wide blur take about the passes of their twins",
  (kind) => {
    const [hard, friendly] = solveTwins(CALLS.transport, kind, 10_000, { epsilon: 0.001 });
    expect(hard.converged).toBe(true);
    expect(hard.passes).toBeLessThan(1.5 * friendly.passes);
  },
);
