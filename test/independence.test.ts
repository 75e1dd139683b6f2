// An answer depends on its own question alone, and says how it was found.
import * as toland from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, moved, normals, uneven, uniforms } from "../examples/lib/shapes.js";
import { BACKENDS, expectClose, expectRefusal, rowsOf } from "./support/helpers.js";

const { assess, barycenter, extrapolate, regress, transport, transportMap, wasserstein } = toland;
const [a, b, c] = [1, 2, 3].map((seed) => cube(30, 2, seed));
const other = cube(23, 2, 4);
const bins = { edges: [0, 1, 3], counts: [2, 1] };

test.each([
  ["quantiles", () => barycenter([bins, [1, 2]], [2, -1])],
  ["quantiles", () => wasserstein([0, 1], [2])],
  ["simplex", () => wasserstein(a, b)],
  ["simplex", () => toland.distanceMatrix([a, b])],
  ["semi-dual", () => transport(a, b)],
  ["semi-dual", () => extrapolate(a, b, 2, { debias: false })],
  ["dc", () => extrapolate(a, b, 2, { debias: true })],
  ["dc", () => barycenter([a, other], [1, 1], { debias: true })],
  ["exact-dc", () => barycenter([a, other], [1, 1])],
  ["exact-dc", () => barycenter([a, other], [1, 1], { epsilon: 0 })],
  ["interior-point", () => extrapolate(a, b, 50)],
  ["interior-point", () => barycenter([a, b], [-49, 50])],
  ["interior-point", () => toland.projectConvexOrder(a, b)],
  ["sista", () => transport(a, b, { method: "sista", epsilon: 0.1 })],
  ["proximal", () => barycenter([a, b], [1, 1], { method: "proximal" })],
  ["potentials", () => transportMap(b, transport(a, b), c)],
])("a result names its solver, %s (%#)", (solver, solve) => {
  expect(solve()).toMatchObject({ solver, stoppedBy: "tolerance", converged: true });
});

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    (options) => transport(a, b, options),
    (options) => toland.divergence(a, b, options),
    (options) => extrapolate(a, b, 3, options),
    (options) => extrapolate(a, b, 3, { ...options, epsilon: 0, tolerance: 1e-5 }),
    (options) => barycenter([a, b, other], [1, 1, -1], options),
    (options) => toland.distanceMatrix([a, b], { ...options, epsilon: 1e-3 }),
  ])("a spent budget is told from a stall (%#)", (solve) => {
    expect(solve({ backend, maxIterations: 1 }).stoppedBy).toBe("maxIterations");
  });

  test("a tolerance below rounding stalls, at the best point reached", () => {
    // With few points, every sum can round to its mass by luck.
    const [from, to] = [1, 2].map((seed) => uneven(cube(120, 2, seed), seed));
    const result = transport(from, to, {
      backend,
      epsilon: 0.01,
      tolerance: 1e-16,
      maxIterations: 1e6,
    });
    expect(result.stoppedBy).toBe("stalled");
    expect(result.residual).toBeLessThan(1e-12);
  });

  test("more iterations never give a worse point", () => {
    const warmStart = transport(a, other, { backend, epsilon: 1e-3, tolerance: 0.02 });
    const residuals = Array.from(
      { length: 25 },
      (_, maxIterations) =>
        transport(a, other, { backend, epsilon: 1e-3, warmStart, maxIterations }).residual,
    );
    residuals.slice(1).forEach((residual, k) => expect(residual).toBeLessThan(1.01 * residuals[k]));
  });

  test("counts against their own shares are proven equal", () => {
    const random = uniforms(5);
    for (let seed = 0; seed < 20; seed++) {
      const points = rowsOf(cube(9, 2, seed));
      const counts = points.map(() => Math.ceil(1000 * random()));
      const shares = counts.map((count) => count / 700);
      const result = wasserstein(
        { points, masses: counts },
        { points, masses: shares },
        { backend },
      );
      expect(result).toMatchObject({ converged: true, distance: expect.closeTo(0, 7) });
    }
  });

  test("an exact map is the same just beside its sample", () => {
    const normal = normals(1);
    const result = transport(a, other, { backend, epsilon: 0 });
    const beside = { ...a, points: a.points.map((x) => x + 1e-7 * normal()) };
    expect(transportMap(other, result, beside, { backend }).points).toEqual(result.map);
  });
});

test("each fit of a regression is the barycenter at its weights, whatever else is asked", () => {
  const measures = [a, moved(b, 1.2), other, moved(c, 2)];
  for (const bandwidth of [undefined, 0.2, "auto"]) {
    const fits = regress([0, 1, 2, 3], measures, bandwidth === 0.2 ? [2.9, 0.4] : [5000, 0.4], {
      bandwidth,
    });
    const [alone] = regress([0, 1, 2, 3], measures, [0.4], { bandwidth });
    expect(fits[1].measure).toEqual(alone.measure);
    for (const { weights, measure, solver, epsilon } of fits) {
      expect(barycenter(measures, weights)).toMatchObject({ measure, solver, epsilon });
    }
  }
});

test("where all the measures agree, the answer is that very number", () => {
  const sample = [0, 0.1, 0.1, 0.3, 3, 7, 1e9 + 0.1];
  const distinct = Float64Array.from(new Set(sample));
  for (const weights of [
    [1, 1, 1],
    [0.3, 0.9, -0.1],
  ]) {
    expect(barycenter([sample, sample, sample], weights).measure.points).toEqual(distinct);
  }
  expect(barycenter([[1], [2], [6]], [1, 1, 1]).measure.points[0]).toBe(3);
  expect([...extrapolate(sample, sample, 2.7).measure.points]).toEqual(sample);
  const floors = [0, 1, 2].map((k) => ({
    probabilities: [0, 0.5, 1],
    quantiles: [0.1, 0.1, 1 + k],
  }));
  expect(regress([0, 1, 2], floors, [2.3])[0].curve.quantiles[1]).toBe(0.1);
  const { map } = transport(a, b, { epsilon: 0 });
  expect(map.toSorted()).toEqual(b.points.toSorted());
});

test("a barycenter on the line keeps the lightest tail", () => {
  const tailed = (far) => ({ points: [-far, 0, far], masses: [1e-40, 1, 1e-40] });
  const { points, masses } = barycenter([tailed(2), tailed(4)], [1, 1]).measure;
  expect([...points]).toEqual([-3, 0, 3]);
  expectClose(masses.map(Math.log10), [-40, 0, -40], 1e-12);
});

test("what is out of range by rounding alone is taken as in range", () => {
  const even = { edges: [0, 1], counts: [1] };
  const rates = [0.1 + 0.2, 0.3 - (0.1 + 0.2)];
  expect(wasserstein({ edges: [0, 1, 2], counts: rates }, even).distance).toBe(0);
  expect(wasserstein({ points: [0, 5], masses: rates }, [0]).distance).toBe(0);
  for (const Type of [Array, Float64Array]) {
    const curve = { probabilities: Type.of(-1e-17, 1 + 2 ** -52), quantiles: [0, 1] };
    expect(wasserstein(curve, even).distance).toBe(0);
  }
  expectRefusal(() => wasserstein({ points: [0, 5], masses: [1, -1e-9] }, [0]), "masses[1]");
  expectRefusal(() => toland.toQuantiles(even, [1 + 1e-9]), "probabilities[0]");
});

test("a bin of no width is a point with mass", () => {
  expect(wasserstein({ edges: [2, 2, 5, 5], counts: [1, 0, 1] }, [2, 5]).distance).toBe(0);
});

test("assess reports what its solves did", () => {
  const measures = [a, b, other, c];
  expect(assess([0, 1, 2, 3], measures).converged).toBe(true);
  expect(assess([0, 1, 2, 3], measures, { maxIterations: 0 }).stoppedBy).toBe("maxIterations");
});
