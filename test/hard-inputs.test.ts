// Right answers on mixed units, outliers, light points and ties.
import fc from "fast-check";
import { barycenter, configure, extrapolate, projectConvexOrder, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { hardFamily } from "../bench/families.js";
import { readDataset } from "../examples/lib/datasets.js";
import { cube, moved, uniforms } from "../examples/lib/shapes.js";
import {
  BACKENDS,
  expectClose,
  expectCoupling,
  expectRefusal,
  rowsOf,
  runNode,
  withRows,
} from "./support/helpers.js";

const column = ({ points, dim }, k) => [...points].filter((_, at) => at % dim === k);

/** Each coordinate must lie within Σ wᵢ[minᵢ, maxᵢ], up to 3% of that range. */
function expectInBox(measure, inputs, weights) {
  for (let k = 0; k < measure.dim; k++) {
    const terms = inputs.map((one, i) => column(one, k).map((x) => weights[i] * x));
    const [low, high] = [Math.min, Math.max].map((end) =>
      terms.reduce((sum, values) => sum + end(...values), 0),
    );
    expect(Math.min(...column(measure, k))).toBeGreaterThan(low - 0.03 * (high - low));
    expect(Math.max(...column(measure, k))).toBeLessThan(high + 0.03 * (high - low));
  }
}

describe.each(BACKENDS)("%s", (backend) => {
  const KINDS = [
    "mixed units",
    "shared outlier",
    "thin-tailed images",
    "masks over a floor",
    "log-normal masses",
    "integer ties",
    "heavy tails",
  ];

  test.each(KINDS)("%s: every coordinate of every point is where one can be", (kind) => {
    const sizes = fc.integer({ min: 16, max: backend === "js" ? 30 : 150 });
    const weightings = fc.constantFrom([0.5, 0.5], [0.2, 0.3, 0.5], [0.8, 0.7, -0.5]);
    const property = fc.property(sizes, weightings, (count, weights) => {
      const all = hardFamily(kind, count, "hard").slice(0, weights.length);
      expectInBox(barycenter(all, weights, { backend }).measure, all, weights);
      expectInBox(extrapolate(all[0], all[1], 2, { backend }).measure, all.slice(0, 2), [-1, 2]);
    });
    fc.assert(property, { numRuns: 4 });
  });

  test("Gapminder in its raw units: population decides the matching, and the rest follows it", () => {
    const table = JSON.parse(readDataset("gapminder.json"));
    const [early, late] = [1955, 2005].map((year) =>
      table
        .filter((row) => row.year === year)
        .map((row) => [row.pop, row.life_expect, row.fertility]),
    );
    const ranked = (rows) => rows.toSorted((p, q) => p[0] - q[0]);
    const { measure, converged } = barycenter([early, late], [1, 1], { backend });
    const halfway = ranked(early).flatMap((row, i) =>
      row.map((x, k) => (x + ranked(late)[i][k]) / 2),
    );
    expect(converged).toBe(true);
    expectClose(ranked(rowsOf(measure)).flat(), halfway, 1e-3);
    expect(extrapolate(early, late, 1.5, { backend }).converged).toBe(true);
  });

  test("a shared outlier changes neither the rest of the answer nor, by much, the default ε", () => {
    const a = rowsOf(cube(60, 2, 1));
    const b = a.map(([x, y]) => [3 * x, y / 3]);
    // Without `debias`, two clouds as alike as these are solved exactly.
    const options = { backend, debias: true };
    const alone = barycenter([a, b], [1, 1], { ...options, maxIterations: 0 });
    const { measure, epsilon } = barycenter(
      [a, b].map((rows) => [...rows, [9999, 9999]]),
      [1, 1],
      options,
    );
    // A positive stretch of the axes is an optimal map, so each point goes halfway to its image.
    expectClose(measure.points, [...a.flatMap(([x, y]) => [2 * x, (2 * y) / 3]), 9999, 9999], 0.08);
    expect(Math.abs(Math.log(epsilon / alone.epsilon))).toBeLessThan(0.7);
  });

  test("a point of mass 1e-12 is not thrown off", () => {
    const random = uniforms(3);
    const lattice = Array.from({ length: 36 }, (_, i) => [i % 6, Math.floor(i / 6)]);
    const masses = lattice.map(() => 10 ** (-12 * random()));
    const [a, b] = [1, 1.5].map((factor) => ({
      masses,
      points: lattice.map(([x, y]) => [factor * x, factor * y]),
    }));
    const { measure, converged } = extrapolate(a, b, 2, { backend, epsilon: 0.02 });
    expect(converged).toBe(true);
    // What the heavy points may lack within the tolerance can send it to a neighbour, no further.
    expectClose(
      measure.points,
      lattice.flat().map((x) => 2 * x),
      1,
    );
  });

  test.each([1e4, 1e7, 1e8])(
    "the distance of clusters %d apart is that of each on its own",
    (apart) => {
      // On this lattice, adding the offset rounds nothing.
      const [a, b, c, d] = [1, 2, 3, 4].map((seed) =>
        withRows(cube(80, 2, seed), (row) => row.map((x) => Math.round(4096 * x) / 4096)),
      );
      const joined = (near, far) => [...rowsOf(near), ...rowsOf(moved(far, 1, [apart, 0]))];
      const each = [wasserstein(a, b), wasserstein(c, d)].map(({ distance }) => distance);
      const { distance, converged } = wasserstein(joined(a, c), joined(b, d), { backend });
      expect(converged).toBe(true);
      expect(distance / (Math.hypot(...each) / Math.SQRT2)).toBeCloseTo(1, 9);
    },
  );

  test.each([1, 2])("a far point of mass 1e-16 counts, in %i-D", (dim) => {
    const [origin, far] = [0, 1e9].map((x) => [x, 0].slice(0, dim));
    const { distance } = wasserstein(
      [origin],
      { points: [origin, far], masses: [1, 1e-16] },
      { backend },
    );
    expect(distance).toBeCloseTo(10, 9);
  });

  test("repeated rows are the same as one heavier row, and each keeps its part of the plan", () => {
    const [a, b] = hardFamily("integer ties", 300, "hard");
    const merged = (measure) => {
      const counts = new Map();
      for (const row of rowsOf(measure))
        counts.set(String(row), 1 + (counts.get(String(row)) ?? 0));
      return {
        points: [...counts.keys()].map((key) => key.split(",").map(Number)),
        masses: [...counts.values()],
      };
    };
    const { distance, plan } = wasserstein(a, b, { backend, plan: true });
    expect(distance).toBeCloseTo(wasserstein(merged(a), merged(b), { backend }).distance, 12);
    expect(expectCoupling(plan, a, b).cost).toBeCloseTo(distance ** 2, 12);
  });

  test("projecting a measure onto itself does not move it", () => {
    const a = cube(50, 2, 1);
    expectClose(projectConvexOrder(a, a, { backend }).measure.points, a.points, 1e-12);
  });

  test("a dilation goes on to t = 1e6", () => {
    const a = cube(30, 2, 1);
    const { measure, converged } = extrapolate(a, moved(a, 1.5), 1e6, { backend });
    expect(converged).toBe(true);
    expectClose(
      measure.points.map((x) => x / (1 + 0.5e6)),
      a.points,
      1e-3,
    );
    expect(extrapolate(a, cube(30, 2, 2), 1e6, { backend }).converged).toBe(true);
  });

  test("a warm start of another dimension or size is ignored", () => {
    const pair = [cube(20, 2, 1), cube(20, 2, 2)];
    const cold = barycenter(pair, [1, 1], { backend });
    for (const other of [cube(20, 3, 3), cube(3, 2, 3)]) {
      const warmStart = barycenter([other], [1]);
      expect(barycenter(pair, [1, 1], { backend, warmStart }).measure).toEqual(cold.measure);
    }
  });

  test("maxIterations bounds the inner solves of SISTA", () => {
    const all = [1, 2, 3].map((seed) => cube(30, 2, seed));
    const options = { backend, method: "sista", epsilon: 1e-4, maxIterations: 3 };
    expect(barycenter(all, [1, 1, -1], options).passes).toBeLessThan(2000);
  });
});

test.each([0, undefined])(
  "in many dimensions, a point without mass moves with its twin; ε = %s",
  (epsilon) => {
    const [a, b] = [1, 2].map((seed) => cube(6, 100, seed));
    const rows = rowsOf(b);
    const moves = rowsOf(
      extrapolate(a, { points: [...rows, rows[2]], masses: [1, 1, 1, 1, 1, 1, 0] }, 2, {
        epsilon,
        tolerance: 1e-6,
      }).measure,
    );
    expectClose(moves[6], moves[2], 1e-4);
  },
);

test("weights of a million are solved", () => {
  const all = [1, 2, 3].map((seed) => cube(30, 2, seed));
  for (const epsilon of [undefined, 0]) {
    expect(barycenter(all, [1e6, 1e6, 1 - 2e6], { epsilon }).converged).toBe(true);
  }
});

test("an objective that would overflow is refused in the user's terms", () => {
  const [a, b] = [1, 2].map((seed) => moved(cube(5, 20, seed), 1e140));
  expectRefusal(() => barycenter([a, b], [1 - 4e14, 4e14]), "state the points in a larger unit");
});

test("mixed units are warned of once", async () => {
  const program = `const { wasserstein } = require("toland/sync");
    const rows = (shift) => Array.from({ length: 20 }, (_, i) => [1e6 * i + shift, (7 * i) % 20]);
    for (const shift of [1, 2]) wasserstein(rows(0), rows(shift));`;
  const { stderr } = await runNode(["-e", program]);
  expect(stderr.match(/TOLAND_MIXED_UNITS.*coordinate 0/g)).toHaveLength(1);
});

test("the memory estimate counts the exact solver's blocks", () => {
  const [a, b] = [1, 2].map((seed) => cube(600, 1000, seed));
  const { limits } = configure({});
  configure({ limits: { memory: 1e9 } });
  try {
    expectRefusal(() => extrapolate(a, b, 2, { epsilon: 0 }), "bytes estimated", "LIMIT_EXCEEDED");
  } finally {
    configure({ limits });
  }
});
