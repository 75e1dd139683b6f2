// Hard inputs take about as much work as friendly ones. Work is counted, never timed.
import { describe, expect, test } from "vitest";
import { CALLS } from "../bench/calls.js";
import { hardFamily } from "../bench/families.js";
import { HARD_KINDS } from "../bench/hard-families.js";
import { cube } from "../examples/lib/shapes.js";
import { createBackend } from "../src/backend/select.js";
import { gather, halfSquares } from "../src/numeric/vectors.js";

const MOST_RATIO = 5;

describe.each(["transport", "wasserstein", "extrapolation"])("%s", (name) => {
  test.each(Object.keys(HARD_KINDS))("%s", (kind) => {
    const [hard, friendly] = ["hard", "friendly"].map((twin) =>
      CALLS[name](hardFamily(kind, 900, twin)),
    );
    expect(hard.converged).toBe(true);
    // Very few passes say nothing of a ratio.
    expect(hard.passes).toBeLessThanOrEqual(MOST_RATIO * Math.max(friendly.passes, 40));
  });
});

test.each(["thin-tailed images", "masks over a floor", "shared outlier"])(
  "exact extrapolation of %s",
  (kind) => {
    const [hard, friendly] = ["hard", "friendly"].map((twin) =>
      CALLS["exact extrapolation"](hardFamily(kind, 600, twin)),
    );
    expect(hard.converged).toBe(true);
    expect(hard.iterations).toBeLessThanOrEqual(MOST_RATIO * friendly.iterations);
  },
);

test("the simplex works no harder on few points against many than on as many even ones", () => {
  const backend = createBackend("baseline", 1, () => 1);
  const workOn = (rows, columns) =>
    backend.exactTransport(rows, columns, halfSquares(columns.points, 2)).work;
  expect(workOn(cube(5, 2, 1), cube(4000, 2, 2))).toBeLessThan(
    workOn(cube(2000, 2, 1), cube(2000, 2, 2)),
  );
});

test("the simplex's work grows about linearly", () => {
  const backend = createBackend("baseline", 1, () => 1);
  const [small, large] = [2000, 20_000].map((count) => {
    const [rows, columns] = [1, 2].map((seed) => {
      const cloud = cube(count, 2, seed);
      return { ...cloud, points: gather(cloud.points, backend.order(cloud.points, 2), 2) };
    });
    const limits = { tolerance: 3e-3, stationarityTolerance: 1, maxIterations: 300 };
    const problem = { rows, targets: [columns], weights: [1], time: 0, epsilon: 0.5 / count };
    const [{ plans }] = backend.solve([{ ...problem, ...limits, sizes: Float64Array.of(1, 1) }]);
    return backend.exactTransport(rows, columns, plans[0].potential).work;
  });
  expect(large / small).toBeLessThan(25);
});
