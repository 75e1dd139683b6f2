import * as toland from "toland";
import {
  assess,
  barycenter,
  distanceMatrix,
  extrapolate,
  forecast,
  geodesic,
  prepare,
  regress,
  toGaussian,
  toQuantiles,
  transport,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, mixture } from "../examples/lib/shapes.js";
import { createBackend } from "../src/backend/select.js";
import { BACKENDS, coreEngines, expectClose, expectRefusal, rowsOf } from "./support/helpers.js";

/** Q diag(deviations²) Qᵀ, for the reflection Q that takes no axis to an axis. */
function turned(deviations, mean = deviations.map(() => 0)) {
  const v = deviations.map((_, k) => k + 1.5);
  const square = v.reduce((sum, x) => sum + x * x, 0);
  const q = (r, c) => Number(r === c) - (2 * v[r] * v[c]) / square;
  const entry = (r, c) =>
    deviations.reduce((sum, deviation, k) => sum + q(r, k) * q(c, k) * deviation ** 2, 0);
  return { mean, covariance: v.flatMap((_, r) => v.map((__, c) => entry(r, c))) };
}
const random = (dim, seed, count = dim + 3) => toGaussian(cube(count, dim, seed));

const EVERY_ENGINE = [...coreEngines(), { backend: "js", simd: "none" }];

test.each(EVERY_ENGINE)("$simd: eigenvectors rebuild their matrix", (engine) => {
  const backend = createBackend(engine, 1, () => 1);
  for (const deviations of [
    [2],
    [1, 1, 1],
    [3, 0, 1, 0, 2],
    Array.from({ length: 70 }, (_, k) => 1 + (k % 9)),
  ]) {
    const dim = deviations.length;
    const matrix = Float64Array.from(turned(deviations).covariance);
    const { values, vectors } = backend.eigen(matrix, dim, true);
    expectClose(values.toSorted(), Float64Array.from(deviations, (x) => x * x).sort(), 1e-11);
    const entry = (_, at) =>
      values.reduce(
        (sum, x, k) =>
          sum + x * vectors[k * dim + Math.floor(at / dim)] * vectors[k * dim + (at % dim)],
        0,
      );
    expectClose(matrix.map(entry), matrix, 1e-11);
  }
});

describe.each(BACKENDS)("%s", (backend) => {
  test.each([
    [[1, 2, 3], [2, 2, 1], Math.sqrt(5)],
    [[1, 0, 0], [0, 2, 0], Math.sqrt(5)],
    [[0, 0, 0], [1, 2, 2], 3],
    [[1, 2, 3], [1, 2, 3 + 1e-9], 1e-9],
  ])("commuting deviations %j and %j are %d apart", (a, b, distance) => {
    expectClose([wasserstein(turned(a), turned(b), { backend }).distance], [distance], 1e-13);
  });

  test.each([
    [
      [1, 1, 1],
      [4 / 3, 2, 5 / 3],
    ],
    [
      [1, 1, -1],
      [2, 0, 1],
    ],
    [
      [-2, 1, 2],
      [2, 7, 4],
    ],
  ])("at the weights %j, each axis has max(Σ wσ, 0)", (weights, deviations) => {
    const all = [turned([1, 1, 1], [1, 0, 0]), turned([2, 1, 2]), turned([1, 4, 2])];
    const { gaussian, measure, converged } = barycenter(all, weights, { backend, tolerance: 1e-7 });
    expect(converged).toBe(true);
    expectClose(gaussian.covariance, turned(deviations).covariance, 1e-5);
    expectClose(gaussian.mean, [weights[0] / (weights[0] + weights[1] + weights[2]), 0, 0], 1e-14);
    expectClose(toGaussian(measure).covariance, gaussian.covariance, 1e-12);
  });

  test.each([
    [8, 11],
    [8, 5],
  ])(
    "in %i-D from %i points, no nearby Gaussian beats an extrapolation that collapses",
    (dim, count) => {
      const [from, to] = [1, 2].map((seed) => random(dim, seed, count));
      const result = extrapolate(from, to, 5, { backend });
      const objective = (one) =>
        (5 * wasserstein(one, to).distance ** 2 - 4 * wasserstein(one, from).distance ** 2) / 2;
      expect([result.converged, objective(result.gaussian)]).toEqual([
        true,
        expect.closeTo(result.objective, 3),
      ]);
      for (let seed = 3; seed < 40; seed++) {
        const noise = cube(result.measure.masses.length, dim, seed).points;
        const points = result.measure.points.map((x, at) => x + 0.02 * (noise[at] - 0.5));
        expect(objective(toGaussian({ ...result.measure, points }))).toBeGreaterThan(
          objective(result.gaussian),
        );
      }
      expectClose(toGaussian(geodesic(result, 1)).covariance, to.covariance, 1e-9);
    },
  );
});

test("POT's barycenter of three covariances that do not commute", async () => {
  const all = [
    [2, 1, 1, 2],
    [1, 0, 0, 5],
    [3, -1, -1, 1],
  ].map((covariance) => ({ mean: [0, 0], covariance }));
  const result = barycenter(all, [0.5, 0.3, 0.2]);
  expectClose(
    result.gaussian.covariance,
    [1.746446462, 0.319607896, 0.319607896, 2.390191307],
    1e-6,
  );
  expect(await toland.barycenter(all.map(prepare), [0.5, 0.3, 0.2])).toEqual(result);
});

test("a linear family is regressed, assessed and forecast without points", () => {
  const at = (t) => turned([1 + t, 2, 9 - t], [t, 0, -t]);
  const times = [0, 1, 2, 3, 4, 5];
  expectClose(regress(times, times.map(at), [7])[0].gaussian.covariance, at(7).covariance, 1e-5);
  expect(assess(times, times.map(at)).rSquared).toBeCloseTo(1, 8);
  expect(wasserstein(forecast(times, times.map(at), [6])[0].gaussian, at(6)).distance).toBeLessThan(
    0.2,
  );
  expectClose(distanceMatrix([at(0), at(1)]).distances, [0, 2, 2, 0], 1e-12);
});

test("toGaussian has the moments of a histogram, and of uneven masses", () => {
  expect(toGaussian({ edges: [0, 6], counts: [5] })).toEqual({
    mean: Float64Array.of(3),
    covariance: Float64Array.of(3),
  });
  const [x, y] = rowsOf(mixture(2, 2, 1));
  expect(toGaussian({ points: [x, y], masses: [1, 3] }).covariance[1]).toBeCloseTo(
    (3 / 16) * (x[0] - y[0]) * (x[1] - y[1]),
    14,
  );
});

const unit = { mean: [0, 0], covariance: [1, 0, 0, 1] };
test.each([
  [
    () => wasserstein(unit, { ...unit, covariance: [1, 2, 2, 1] }),
    "b.covariance is not positive semidefinite",
  ],
  [
    () => wasserstein(unit, { ...unit, covariance: [0, 1, 1, 0] }),
    "b.covariance is not positive semidefinite",
  ],
  [
    () => wasserstein(unit, { ...unit, covariance: [1, 0.5, 0, 1] }),
    "b.covariance must be symmetric",
  ],
  [() => wasserstein(unit, { ...unit, covariance: [1, 1] }), "2 rows of 2 numbers"],
  [() => barycenter([[[0, 0]], unit], [1, 1]), "measures[1] is a Gaussian, but measures[0] is not"],
  [() => barycenter([unit], [1], { bounds: { lower: 0 } }), "does not apply to Gaussians"],
  [() => transport(unit, unit), "a is a Gaussian, which this call does not take"],
  [() => toQuantiles({ mean: 0, covariance: 1 }, [0.5]), "measure is a Gaussian"],
])("refusal %#", expectRefusal);
