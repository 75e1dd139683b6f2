import fc from "fast-check";
import {
  barycenter,
  divergence,
  extrapolate,
  extrapolationMap,
  geodesic,
  linearizedBarycenter,
  transport,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, mixture, moved, shape, uneven } from "../examples/lib/shapes.js";
import { measures } from "./support/arbitraries.js";
import {
  BACKENDS,
  expectClose,
  expectCoupling,
  expectRefusal,
  rms,
  rowsOf,
  squared,
  withRows,
} from "./support/helpers.js";

/** A feasible plan and feasible potentials of the same value prove each other optimal. */
function expectOptimal(a, b, backend) {
  const {
    plan,
    potentials: [f, g],
    value,
  } = transport(a, b, { backend, epsilon: 0, plan: true });
  const ys = rowsOf(b);
  const excess = Math.max(
    ...rowsOf(a).map((x, i) => Math.max(...ys.map((y, j) => f[i] + g[j] - squared(x, y)))),
  );
  expect(excess).toBeLessThan(1e-10);
  const dual = [
    [f, a],
    [g, b],
  ].reduce(
    (sum, [values, { masses }]) => sum + values.reduce((s, v, i) => s + v * masses[i], 0),
    0,
  );
  expectClose(
    [dual, expectCoupling(plan, a, b).cost, wasserstein(a, b, { backend }).distance ** 2],
    [value, value, value],
    1e-10,
  );
}

/** For a dilate s·X of a centred X, the extrapolation through X is max(t − (t − 1)s, 0)·X. */
function centred(measure) {
  const mean = rowsOf(measure).reduce(
    (sum, x, i) => x.map((value, k) => (sum[k] ?? 0) + measure.masses[i] * value),
    [],
  );
  return moved(
    measure,
    1,
    mean.map((value) => -value),
  );
}

describe.each(BACKENDS)("%s", (backend) => {
  const exact = { backend, epsilon: 0 };

  test("exact transport is optimal by duality", () => {
    fc.assert(
      fc.property(measures(2, { least: 1, most: 200 }), ([a, b]) => expectOptimal(a, b, backend)),
    );
  });

  test("exact transport under ties, duplicates and zero masses", () => {
    const onGrid = (measure) => ({
      ...measure,
      points: measure.points.map((x) => Math.round(4 * x)),
    });
    const thinned = (measure) => ({
      ...measure,
      masses: measure.masses.map((mass, i) => (i % 2 ? 2 * mass : 0)),
    });
    for (const dim of [1, 2, 3])
      expectOptimal(onGrid(cube(240, dim, 1)), thinned(onGrid(cube(180, dim, 2))), backend);
  });

  test("exact transport of small clouds, around the sizes where the method changes", () => {
    const onGrid = (measure) => withRows(measure, (row) => row.map((x) => Math.round(3 * x)));
    for (const count of [2, 7, 8, 9, 63, 64, 65, 140, 141]) {
      const [a, b] = [mixture(count, 2, count), cube(count, 2, 1)];
      expectOptimal(a, b, backend);
      expectOptimal(onGrid(a), onGrid(b), backend);
      expectOptimal(uneven(a, 1), uneven(cube(37, 2, 2), 2), backend);
      expectOptimal(onGrid(cube(3, 2, 3)), uneven(onGrid(b), 3), backend);
    }
  });

  test("the divergence at ε = 0 is W₂², with the gradient 2a(x − T(x))", () => {
    const a = uneven(cube(30, 2, 1), 1);
    const { value, gradient } = divergence(a, moved(a, 2), exact);
    expect(value).toBeCloseTo(rms(a.points, moved(a, 2).points, a.masses) ** 2, 12);
    expectClose(
      gradient,
      a.points.map((x, at) => -2 * a.masses[at >> 1] * x),
      1e-12,
    );
  });

  test("errorBound is never below the true error, however early the solver stops", () => {
    const settings = fc.record({
      t: fc.constantFrom(1.1, 2, 7),
      maxIterations: fc.constantFrom(0, 1, 3, 6, 10, 500),
    });
    // On a line in the plane, the truth is the isotonic fit; for dilates, it is a dilate.
    const embed = (measure) => ({ ...withRows(measure, ([x]) => [0.6 * x, 0.8 * x]), dim: 2 });
    fc.assert(
      fc.property(measures(3, { dims: [1] }), settings, ([a, b, to], { t, maxIterations }) => {
        const truth = embed(extrapolate({ measures: [a, b] }, to, t).measure);
        const found = extrapolate({ measures: [embed(a), embed(b)] }, embed(to), t, {
          ...exact,
          maxIterations,
        });
        expect(rms(found.measure.points, truth.points, to.masses)).toBeLessThanOrEqual(
          found.errorBound,
        );
      }),
      { numRuns: 60 },
    );
    fc.assert(
      fc.property(
        measures(1, { dims: [2, 3, 5] }),
        settings,
        fc.constantFrom(0.5, 1.1, 2, 5),
        ([raw], { t, maxIterations }, s) => {
          const to = centred(raw);
          const found = extrapolate(moved(to, s), to, t, { ...exact, maxIterations });
          expect(
            rms(found.measure.points, moved(to, Math.max(t - (t - 1) * s, 0)).points, to.masses),
          ).toBeLessThanOrEqual(found.errorBound);
        },
      ),
      { numRuns: 60 },
    );
  });

  test("K-to-1 reaches 1e-4, with feasible plans that give its origin", () => {
    fc.assert(
      fc.property(measures(3), fc.constantFrom(1.2, 2, 6), ([a, b, to], t) => {
        const result = extrapolate({ measures: [a, b], weights: [1, 3] }, to, t, {
          ...exact,
          tolerance: 1e-4,
          plan: true,
        });
        expect(result.converged).toBe(true);
        const [first, second] = [a, b].map(
          (source, k) => expectCoupling(result.plans[k], result.measure, source).images,
        );
        expectClose(
          result.origin.points,
          first.map((x, at) => 0.25 * x + 0.75 * second[at]),
          1e-9,
        );
        expectClose(
          result.measure.points,
          to.points.map((y, at) => t * y - (t - 1) * result.origin.points[at]),
          1e-9,
        );
      }),
    );
  });

  test("several hundred points, with collapse and with scales far apart", () => {
    expect(extrapolate(shape("ring", 300), shape("star", 300), 2, exact).converged).toBe(true);
    expect(extrapolate(cube(60, 2, 1), moved(mixture(67, 2, 2), 1e-3), 2, exact).converged).toBe(
      true,
    );
  });

  test("the DC loop descends to the objective that wasserstein gives", () => {
    fc.assert(
      fc.property(measures(3, { most: 15 }), (all) => {
        const weights = [0.9, 0.7, -0.6];
        const options = { ...exact, particles: all[0] };
        const { measure, history, objective, converged } = barycenter(all, weights, options);
        expect(converged).toBe(true);
        const objectiveAt = (at) =>
          all.reduce(
            (sum, one, i) => sum + (weights[i] * wasserstein(at, one).distance ** 2) / 2,
            0,
          );
        expect(objective).toBeCloseTo(objectiveAt(measure), 10);
        const afresh = history.map((_, maxIterations) =>
          objectiveAt(barycenter(all, weights, { ...options, maxIterations }).measure),
        );
        expectClose(history, afresh, 1e-10);
        afresh.slice(1).forEach((value, i) => expect(value).toBeLessThan(afresh[i] + 1e-12));
      }),
    );
  });

  test("the geodesic has constant speed, and passes through the origin, the target and the result", () => {
    const to = shape("star", 40);
    const result = extrapolate(shape("ring", 50), to, 3, { ...exact, tolerance: 1e-6 });
    expectClose(
      [0, 1, 3].flatMap((s) => [...geodesic(result, s).points]),
      [result.origin, to, result.measure].flatMap((one) => [...one.points]),
      1e-12,
    );
    const distance = (from, until) =>
      wasserstein(geodesic(result, from), geodesic(result, until)).distance;
    expect(distance(0.5, 2.5)).toBeCloseTo(2 * distance(0, 1), 6);
    expectRefusal(() => geodesic(result, 4), "s must be between 0 and t = 3");
  });

  test.each([
    { epsilon: 0, tolerance: 1e-6 },
    { epsilon: 0.003, debias: false },
    { epsilon: 0.003 },
  ])("the map agrees on the sample, with %o", (options) => {
    const [from, to] = [
      { measures: [shape("ring", 40), cube(30, 2, 1)], weights: [2, 1] },
      moved(shape("star", 35), 1, [4, 0]),
    ];
    const result = extrapolate(from, to, 2, { backend, tolerance: 1e-8, ...options });
    const mapped = extrapolationMap(from, result, to, { backend });
    expect(mapped.converged).toBe(true);
    expectClose(mapped.points, result.measure.points, 1e-5);
  });

  test("the map outside the sample follows the closed form", () => {
    // From ±1 through ±2 at t = 2: z = 2y − sign(y) where that keeps its sign, up to where the kink is put.
    const result = extrapolate([-1, 1], [-2, 2], 2);
    expectClose(
      extrapolationMap([-1, 1], result, [-5, -0.3, 0.4, 0.75, 3], { backend }).points,
      [-9, 0, 0, 0.5, 5],
      1e-8,
    );
  });

  test.each([0, 0.002])(
    "as t falls to 1 the origin tends to the linearized barycenter, at ε = %d",
    (epsilon) => {
      const [from, base] = [
        { measures: [cube(20, 2, 1), mixture(24, 2, 2)], weights: [1, 2] },
        cube(22, 2, 3),
      ];
      const limit = linearizedBarycenter(base, from.measures, from.weights, {
        backend,
        epsilon,
      }).measure;
      for (const t of [1.0001, 1 + 1e-9, 1]) {
        const { origin } = extrapolate(from, base, t, {
          backend,
          epsilon,
          debias: false,
          tolerance: 1e-5,
        });
        expect(rms(origin.points, limit.points, base.masses)).toBeLessThan(1e-3);
      }
    },
  );
});

describe("on the line", () => {
  test("quantiles add, and violators pool", () => {
    expect(
      rowsOf(
        barycenter(
          [
            [0, 1, 5],
            [1, 4, 5],
          ],
          [2, -1],
        ).measure,
      ).flat(),
    ).toEqual([expect.closeTo(-1.5, 12), expect.closeTo(5, 12)]);
    expectClose(extrapolate([1, 4, 5], [5, 0, 1], 2).measure.points, [5, -1.5, -1.5], 1e-12);
    expect(wasserstein([0, 1], { points: [3, 0], masses: [1, 3] }).distance).toBeCloseTo(
      Math.sqrt(0.25 + 1),
      14,
    );
  });

  test("a million points", () => {
    const x = mixture(1e6, 1, 1);
    const { measure, converged } = extrapolate(x, moved(x, 1.5, [1]), 3);
    expect(converged).toBe(true);
    expectClose(measure.points, moved(x, 2.5, [3]).points, 1e-9);
  });
});
