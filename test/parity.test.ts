// The core's fast paths against the plain JS twin, which visits every pair.
import { barycenter, configure, extrapolate, transport, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, mixture, moved, shape, uneven, uniforms } from "../examples/lib/shapes.js";
import { createBackend } from "../src/backend/select.js";
import { addScaled, difference, gather, halfSquares, sum } from "../src/numeric/vectors.js";
import { monotonePlan } from "../src/solvers/line/monotone.js";
import {
  coreEngines,
  CORES,
  expectClose,
  rms,
  rowsOf,
  squared,
  withRows,
} from "./support/helpers.js";

const js = createBackend({ backend: "js", simd: "none" }, 1, () => 1);
const plainPass = (rows, columns, potential, epsilon) =>
  js.pass({ rows, columns, potential, epsilon, slack: 0, moments: 1 });
// Around the lanes (2, 4, 8), the tile (8), the chunk (64), and the tree's first size and levels.
const SIZES = [
  1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 96, 97, 127, 128, 129, 511, 512, 513,
];

describe.each(coreEngines())("$simd", (engine) => {
  const native = createBackend(engine, 2, () => 2);

  test.each(SIZES)("sorted projections and sums of rows, on %i points", (count) => {
    for (const dim of [2, 37]) {
      const [points, directions] = [count, 11].map((rows) => cube(rows, dim, rows).points);
      const chosen = Uint32Array.from({ length: count }, (_, i) => (7 * i) % (count + 11));
      const [ours, plain] = [native, js].map((backend) => [
        ...backend.sortedProjections(points, directions, dim),
        ...backend.sumRows(points, directions, chosen, dim),
      ]);
      expectClose(ours, plain, 1e-11);
    }
  });

  function sorted(count, dim, seed) {
    const cloud = uneven(cube(count, dim, seed), seed);
    const order = native.order(cloud.points, dim);
    expect([...order].sort((a, b) => a - b)).toEqual([...cloud.masses.keys()]);
    return { dim, points: gather(cloud.points, order, dim), masses: gather(cloud.masses, order) };
  }

  function request(rowCount, columnCount, dim, epsilon, slack) {
    const [rows, columns] = [sorted(rowCount, dim, 1), sorted(columnCount, dim, 2)];
    const noise = uniforms(3);
    const potential = Float64Array.from(
      rowsOf(columns),
      (x) =>
        0.6 *
          squared(
            x,
            x.map(() => 0.1),
          ) +
        3 * epsilon * noise(),
    );
    return { rows, columns, potential, epsilon, slack, moments: 2 };
  }

  test.each([1, 2, 3, 4, 5, 8, 9, 17])("a pass in %i-D, at every boundary", (dim) => {
    SIZES.forEach((size, k) => {
      for (const [slack, moments] of [
        [0, 2],
        [1e-14, 1],
        [1e-14, 0],
      ]) {
        const asked = {
          ...request(size, SIZES[(7 * k + dim) % SIZES.length], dim, 3e-3, slack),
          moments,
        };
        const [fast, plain] = [native.pass(asked), js.pass(asked)];
        for (const part of ["rowPotential", "columnSums", "means", "covariances"])
          expectClose(fast[part], plain[part], 1e-11);
      }
    });
  });

  test.each([1, 2, 3])("in %i-D, skipped tiles lose no more than the slack", (dim) => {
    const slack = 1e-4;
    const asked = request(1500, 1500, dim, 1e-4, slack);
    const [fast, plain] = [native.pass(asked), js.pass(asked)];
    expect(fast.pairs).toBeLessThan(plain.pairs / 3);
    expectClose(fast.rowPotential, plain.rowPotential, asked.epsilon * slack);
    expect(
      fast.columnSums.reduce((sum, c, i) => sum + Math.abs(c - plain.columnSums[i]), 0),
    ).toBeLessThan(2 * slack);
  });

  test.each([
    ["a wide blur on the line", 1, 2000, 3e-3, 1],
    ["a wide blur in the plane", 2, 2000, 0.02, 1],
    ["a wide blur in space", 3, 3000, 0.2, 1],
    ["collapsed rows", 2, 2000, 1e-5, 1e-4],
  ])("expansions serve %s, within the slack", (_, dim, count, epsilon, width) => {
    const slack = 1e-6;
    const asked = request(count, count, dim, epsilon, slack);
    asked.rows.points = asked.rows.points.map((z) => z * width);
    asked.potential = asked.potential.map((h) => h * width);
    const [fast, plain] = [native.pass(asked), js.pass(asked)];
    expect(fast.pairs).toBeLessThan(plain.pairs / 2);
    expectClose(fast.rowPotential, plain.rowPotential, epsilon * slack);
    expectClose(fast.means, plain.means, slack);
    expectClose(fast.covariances, plain.covariances, 100 * slack);
    expect(sum(difference(fast.columnSums, plain.columnSums).map(Math.abs))).toBeLessThan(
      2 * slack,
    );
  });

  test.each(["transport", "extrapolation"])(
    "in a 21-D %s, what float32 finds holds in float64",
    (kind) => {
      const [rows, columns] = [1, 2].map((seed) => uneven(mixture(203, 21, seed), seed));
      const [epsilon, tolerance] = [0.02, 1e-4];
      const [single, double] = [true, false].map((allowsSingle) => {
        const sizes = new Float64Array(21).fill(1);
        const limits = { tolerance, stationarityTolerance: tolerance, sizes, maxIterations: 500 };
        const problem = {
          kind,
          rows,
          columns,
          sources: [columns],
          weights: [1],
          time: 2,
          epsilon,
          ...limits,
        };
        return native.solve([{ ...problem, allowsSingle }])[0];
      });
      const [{ potential, images, rowPotential }] = single.plans;
      expect(potential).not.toEqual(double.plans[0].potential);
      const points = kind === "extrapolation" ? single.points : rows.points;
      const plain = plainPass({ ...rows, points }, columns, potential, epsilon);
      expect(sum(difference(plain.columnSums, columns.masses).map(Math.abs))).toBeLessThan(
        tolerance,
      );
      expectClose(images, plain.means, 1e-11);
      expectClose(rowPotential, plain.rowPotential, 1e-11);
    },
  );

  test.each([1, 2, 3, 6])("the best pairs in %i-D", (dim) => {
    const { rows, columns, potential } = request(300, 700, dim, 1e-3, 0);
    const search = {
      rows: rows.points,
      columns,
      potential,
      floors: rows.masses.map((_, j) => (j % 2 ? -Infinity : 0.2)),
      limit: 5,
    };
    const [fast, plain] = [native.bestPairs(search), js.bestPairs(search)];
    expect([fast.rows, fast.columns]).toEqual([plain.rows, plain.columns]);
  });

  test.each([2, 3])(
    "an extrapolation with particles on ridges in %i-D is stationary under a plain pass",
    (dim) => {
      const [rows, ...targets] = [2, 1, 3].map((seed) => {
        const { points, masses } = mixture(1200, dim, seed);
        return { dim, points: gather(points, native.order(points, dim), dim), masses };
      });
      const [weights, time, epsilon, tolerance] = [[0.8, 0.2], 3, 3e-5, 3e-4];
      const problem = {
        kind: "extrapolation",
        rows,
        sources: targets,
        weights,
        time,
        epsilon,
        tolerance,
        stationarityTolerance: tolerance,
        sizes: new Float64Array(dim).fill(1),
        maxIterations: 5000,
      };
      const [{ points, plans }] = native.solve([problem]);
      expect(createBackend(engine, 1, () => 1).solve([problem])[0].points).toEqual(points);
      const pushed = rows.points.map((y) => time * y);
      targets.forEach((columns, k) => {
        const { potential } = plans[k];
        const { means, columnSums } = plainPass({ ...rows, points }, columns, potential, epsilon);
        addScaled(pushed, (1 - time) * weights[k], means);
        expect(sum(difference(columnSums, columns.masses).map(Math.abs))).toBeLessThan(tolerance);
      });
      expect(rms(points, pushed, rows.masses)).toBeLessThan(tolerance);
    },
  );

  test.each([2, 9])("the interior-point method in %i-D, from a poor start", (dim) => {
    const [anchor, ...sources] = [60, 45, 70].map((count) => sorted(count, dim, count));
    const box = { lower: new Float64Array(dim).fill(0.1), upper: new Float64Array(dim).fill(0.8) };
    const request = {
      problem: { anchor, sources, weights: [0.3, 0.7], time: 3, box },
      start: {
        points: anchor.points,
        potentials: sources.map(({ points }) => halfSquares(points, dim)),
        plans: sources.map(({ masses }) => monotonePlan(anchor, { masses })),
      },
      barrier: 0.01,
      wantedGap: 1e-12,
      maxIterations: 200,
      mostBytes: 1e9,
    };
    const [fast, plain] = [native, js].map((backend) => backend.interiorPoint(request));
    expect(Math.max(fast.gap, plain.gap)).toBeLessThanOrEqual(1e-12);
    // Each is within √(2 gap) of the one minimum.
    expect(rms(fast.points, plain.points, anchor.masses)).toBeLessThan(2 * Math.sqrt(2e-12));
  });
});

describe("whole solves, through coarse stages, the graph preconditioner and cached products", () => {
  /** Each core's answer, beside the twin's. */
  const beside = (solve, tolerance = 1e-8) => {
    const plain = solve({ backend: "js", tolerance });
    return CORES.map((backend) => [solve({ backend, tolerance }), plain]);
  };

  test.each([
    [2, 1e-3],
    [3, 2e-3],
    [20, 0.02],
  ])("transport in %i-D", (dim, epsilon) => {
    const [a, b] = [uneven(mixture(400, dim, 1), 1), cube(350, dim, 2)];
    for (const [fast, plain] of beside((options) => transport(a, b, { ...options, epsilon }))) {
      expect(fast.value).toBeCloseTo(plain.value, 9);
      expect(rms(fast.map, plain.map, a.masses)).toBeLessThan(1e-6);
    }
  });

  test("extrapolation", () => {
    const [from, to] = [{ measures: [shape("ring", 300), mixture(250, 2, 1)] }, shape("star", 280)];
    for (const [fast, plain] of beside((options) =>
      extrapolate(from, to, 2.5, { ...options, epsilon: 1e-3, debias: false }),
    )) {
      expect(rms(fast.measure.points, plain.measure.points, to.masses)).toBeLessThan(1e-6);
    }
  });

  // The clouds are alike enough that the descents have one valley to end in.
  const alike = [1, 1.3, 0.9].map((scale, k) =>
    uneven(moved(shape("ring", 60 + k, k + 1), scale), k + 1),
  );

  // Where an objective is flat, or has kinks, that takes stretches of one cloud.
  const stretched = [0.9, 1, 1.2].map((factor) => withRows(alike[0], ([x, y]) => [factor * x, y]));

  test.each([
    [
      "a debiased extrapolation",
      (options) => extrapolate(alike[0], alike[1], 2, { ...options, epsilon: 4e-3 }),
    ],
    [
      "an exact extrapolation",
      (options) => extrapolate(alike[0], alike[1], 2, { ...options, epsilon: 0, tolerance: 1e-5 }),
    ],
    ["a barycenter", (options) => barycenter(stretched, [1, 2, 1], { ...options, epsilon: 0.003 })],
    [
      "a biased barycenter",
      (options) => barycenter(alike, [1, 2, 1], { ...options, epsilon: 0.02, debias: false }),
    ],
    [
      "a signed barycenter",
      (options) => barycenter(alike, [1, 1, -1], { ...options, epsilon: 0.01 }),
    ],
    [
      "a signed barycenter in bounds",
      (options) =>
        barycenter(alike, [1, 1, -1], { ...options, epsilon: 0.01, bounds: { lower: 0.1 } }),
    ],
    [
      "an exact signed barycenter",
      (options) => barycenter(stretched, [1, 1, -1], { ...options, epsilon: 0, tolerance: 1e-4 }),
    ],
    [
      "an extrapolation by SISTA",
      (options) =>
        extrapolate(alike[0], alike[1], 2, {
          ...options,
          epsilon: 0.01,
          method: "sista",
          debias: false,
        }),
    ],
    [
      "a barycenter by SISTA",
      (options) =>
        barycenter(alike, [1, 1, -0.5], {
          ...options,
          epsilon: 0.02,
          method: "sista",
          debias: false,
          tolerance: 1e-6,
        }),
    ],
  ])("%s", (_, solve) => {
    for (const [fast, plain] of beside(solve, 1e-6)) {
      expect([fast.converged, plain.converged, fast.solver]).toEqual([true, true, plain.solver]);
      expect(fast.objective).toBeCloseTo(plain.objective, 7);
      expect(wasserstein(fast.measure, plain.measure).distance).toBeLessThan(1e-3);
    }
  });

  test("precision: double keeps out float32, and auto still meets a fine tolerance", () => {
    const [a, b] = [mixture(300, 32, 1), mixture(300, 32, 2)];
    const [auto, double] = [undefined, "double"].map((precision) =>
      transport(a, b, { epsilon: 0.05, tolerance: 1e-10, precision }),
    );
    expect([auto.converged, double.converged]).toEqual([true, true]);
    expect(auto.map).not.toEqual(double.map);
    expectClose(auto.map, double.map, 1e-8);
  });

  test("exact transport", () => {
    for (const [fast, plain] of beside((options) =>
      wasserstein(uneven(mixture(500, 2, 1), 1), shape("ring", 430), options),
    )) {
      expect(fast.distance).toBeCloseTo(plain.distance, 13);
    }
  });
});

test("the same bits on any number of threads", () => {
  configure({ threads: 5 });
  const measures = [
    shape("ring", 1500),
    uneven(mixture(1200, 2, 1), 1),
    moved(shape("star", 900), 1.3),
  ];
  const solve = (threads) => [
    barycenter(measures, [1, 1, -0.5], { threads, maxIterations: 4 }),
    transport(measures[0], measures[1], { threads, plan: true }),
    transport(measures[0], measures[1], { threads, epsilon: 0.02 }),
    extrapolate(shape("ring", 3000), shape("star", 3000), 2, { threads }),
    transport(mixture(500, 20, 1), mixture(500, 20, 2), { threads }),
    wasserstein(measures[0], measures[2], { threads, plan: true }),
  ];
  const bytes = (threads) => JSON.stringify(solve(threads));
  const alone = bytes(1);
  for (const threads of [2, 5]) expect(bytes(threads) === alone).toBe(true);
});
