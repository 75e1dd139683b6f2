import { barycenter, divergence, extrapolate, quantize, transport, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, mixture, moved, uneven, uniforms } from "../examples/lib/shapes.js";
import {
  BACKENDS,
  expectClose,
  expectCoupling,
  rms,
  rowsOf,
  squared,
  withRows,
} from "./support/helpers.js";

const [a, b, c] = [uneven(cube(30, 2, 1), 1), mixture(37, 2, 2), cube(25, 2, 3)];
const withPoint = (measure, point, mass) => ({
  points: [point, ...rowsOf(measure)],
  masses: [mass, ...measure.masses],
});
const meanOf = (measure) =>
  rowsOf(measure).reduce((mean, x, i) => mean.map((m, k) => m + measure.masses[i] * x[k]), [0, 0]);

describe.each(BACKENDS)("%s", (backend) => {
  const tight = { backend, epsilon: 0.01, tolerance: 1e-9 };

  describe.each([0, 1e-30])("a mass of %d", (mass) => {
    test("is the same as leaving the point out, and keeps its row", () => {
      const [plain, padded] = [
        transport(a, b, tight),
        transport(withPoint(a, [9, 9], mass), withPoint(b, [-7, 1], mass), tight),
      ];
      expect(padded.value).toBeCloseTo(plain.value, 12);
      expectClose(padded.map.slice(2), plain.map, 1e-9);
      expect(
        [...padded.map, ...padded.potentials[0], ...padded.potentials[1]].every(Number.isFinite),
      ).toBe(true);
      const solve = (first) => barycenter([first, c], [2, -1], { backend });
      expect(solve(withPoint(a, [9, 9], mass)).measure).toEqual(solve(a).measure);
    });

    test.each([{}, { debias: false }, { epsilon: 0, tolerance: 1e-6 }])(
      "moves like a twin with mass, with %o",
      (options) => {
        const { measure, origin } = extrapolate(b, withPoint(a, rowsOf(a)[4], mass), 2, {
          ...tight,
          ...options,
        });
        for (const rows of [rowsOf(measure), rowsOf(origin)]) expectClose(rows[0], rows[5], 1e-5);
      },
    );
  });

  test("a weight of 0 is the same as leaving the measure out", () => {
    expect(barycenter([a, moved(c, 100), b], [2, 0, -1], { backend }).measure).toEqual(
      barycenter([a, b], [2, -1], { backend }).measure,
    );
  });

  test("weights and masses over many orders of magnitude", () => {
    const spread = (measure) => ({
      ...measure,
      masses: measure.masses.map((_, i) => 10 ** -(i % 19)),
    });
    expect(
      barycenter([a, b, c, a].map(spread), [1, 1e-18, -0.3, -1e-9], { backend }).converged,
    ).toBe(true);
  });

  test("float32 masses that do not sum to 1", () => {
    const rounded = { ...a, masses: Float32Array.from(a.masses, (mass) => 3 * mass) };
    expect(transport(rounded, b, tight)).toMatchObject({
      converged: true,
      value: expect.closeTo(transport(a, b, tight).value, 7),
    });
  });

  test("single points", () => {
    expect(transport([[0, 0]], [[3, 4]], { backend })).toMatchObject({
      value: 25,
      converged: true,
    });
    expect(rowsOf(barycenter([[[0, 0]], [[1, 2]]], [-1, 2], { backend }).measure)).toEqual([
      [2, 4],
    ]);
    // Away from a point, a cloud dilates; a point moves away from a cloud's mean.
    expectClose(
      extrapolate([[1, 1]], a, 3, { ...tight, debias: false }).measure.points,
      moved(a, 3, [-2, -2]).points,
      1e-9,
    );
    expectClose(
      extrapolate(a, [[1, 1]], 2, { backend }).measure.points,
      meanOf(a).map((m) => 2 - m),
      1e-9,
    );
    expectClose(quantize(a, 1, { backend }).measure.points, meanOf(a), 1e-3);
  });

  test("two points, against the closed form", () => {
    const pair = [
      [-0.3, -0.4],
      [0.3, 0.4],
    ];
    expect(transport(pair, pair, { backend, epsilon: 0.2 }).value).toBeCloseTo(
      -0.4 * Math.log((1 + Math.exp(-1 / 0.4)) / 2),
      12,
    );
  });

  test("duplicates count as one heavier point", () => {
    const tripled = { points: [...rowsOf(b), ...rowsOf(b), ...rowsOf(b)] };
    expect(transport(a, tripled, { backend }).value).toBeCloseTo(
      transport(a, b, { backend }).value,
      9,
    );
  });

  test.each([0, 1e-9])("clouds that differ by %d", (gap) => {
    const near = { ...a, points: a.points.map((x, at) => x + gap * Math.sin(at)) };
    expect(divergence(a, near, { backend }).value).toBeLessThan(1e-14);
    expect(wasserstein(a, near, { backend }).distance).toBeCloseTo(
      rms(a.points, near.points, a.masses),
      14,
    );
    expect(
      rms(extrapolate(a, near, 2, { backend }).measure.points, a.points, a.masses),
    ).toBeLessThan(1e-4);
    expect(
      rms(barycenter([a, near, a], [1, 1, -1], { backend }).measure.points, a.points, a.masses),
    ).toBeLessThan(1e-4);
  });

  test("clouds far apart at small ε", () => {
    const options = { backend, epsilon: 1e-4 };
    const [near, far] = [transport(a, b, options), transport(a, moved(b, 1, [1000, 0]), options)];
    const apart = (shift) => squared(meanOf(a), meanOf(moved(b, 1, [shift, 0])));
    expect(far.converged).toBe(true);
    expect(far.value - apart(1000)).toBeCloseTo(near.value - apart(0), 7);
  });

  test.each([
    [1, 5e6],
    [1e-9, 0],
    [1e100, 0],
  ])("coordinates times %d plus %d", (factor, offset) => {
    const change = (measure) => moved(measure, factor, [offset, offset]);
    const { measure } = extrapolate(change(b), change(a), 2, {
      ...tight,
      epsilon: 0.01 * factor ** 2,
    });
    expectClose(
      measure.points.map((x) => (x - offset) / factor),
      extrapolate(b, a, 2, tight).measure.points,
      1e-6,
    );
  });

  test("an outlier hardly changes the default ε, and its cost is counted", () => {
    const wild = withRows(b, (x, i) => (i === 0 ? [100, 0] : x));
    const { epsilon, cost, converged } = transport(a, wild, { backend });
    expect(converged).toBe(true);
    expect(epsilon / transport(a, b, { backend }).epsilon).toBeLessThan(2);
    expect(cost / wasserstein(a, wild, { backend }).distance ** 2).toBeCloseTo(1, 4);
    const [blurred, exact] = [{}, { epsilon: 0 }].map((options) =>
      extrapolate(wild, a, 2, { backend, ...options }),
    );
    expect([blurred.converged, exact.converged]).toEqual([true, true]);
    expect(rms(blurred.measure.points, exact.measure.points, a.masses)).toBeLessThan(0.1);
    expect(barycenter([a, wild, c], [1, 1, 1], { backend }).converged).toBe(true);
  });

  test("points on a line in the plane behave as on the line", () => {
    const lines = [1, 2].map((seed) => mixture(30, 1, seed));
    const embed = ({ points, masses }) => ({
      points: [...points].map((x) => [0.6 * x, 0.8 * x]),
      masses,
    });
    const [flat, plane] = [
      extrapolate(...lines, 3).measure,
      extrapolate(...lines.map(embed), 3, { backend, epsilon: 0, tolerance: 1e-5 }).measure,
    ];
    expect(rms(plane.points, embed(flat).points.flat(), flat.masses)).toBeLessThan(1e-5);
  });

  test("two crossing lines do not trap the particles on one of them", () => {
    const steps = Array.from({ length: 40 }, (_, i) => i / 39 - 0.5);
    const { measure } = barycenter([steps.map((x) => [x, 0]), steps.map((y) => [0, y])], [1, 1], {
      backend,
    });
    const variance = (values) => values.reduce((sum, x) => sum + x * x, 0) / 40;
    expect(variance(rowsOf(measure).map(([, y]) => y)) / variance(steps)).toBeCloseTo(0.25, 1);
  });

  test("a huge ε gives the product of the marginals", () => {
    const { value, plan } = transport(a, b, { backend, epsilon: 1e30, plan: true });
    expectClose(
      plan.masses,
      plan.masses.map((_, p) => a.masses[plan.rows[p]] * b.masses[plan.columns[p]]),
      1e-7,
    );
    expect(value).toBeCloseTo(expectCoupling(plan, a, b, 1e-6).cost, 6);
  });
});

test("the descent goes on where rough transports across wide gaps hide its fall", () => {
  const random = uniforms(12);
  const square = () => Array.from({ length: 600 }, () => [random(), random()]);
  const clusters = {
    points: Array.from({ length: 7 }, (_, i) => [
      (i % 3) + 0.1 * random(),
      (i % 3) + 0.1 * random(),
    ]),
    masses: Array.from({ length: 7 }, () => 100 ** random()),
  };
  const { converged, residual } = barycenter(
    [square(), clusters, [[10, 0], ...square()]],
    [1, 1, -1],
  );
  expect(converged).toBe(true);
  expect(residual).toBeLessThanOrEqual(1e-3);
});
