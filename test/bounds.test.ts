import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  barycenter,
  extrapolate,
  extrapolationMap,
  regress,
  transport,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, moved, shape } from "../examples/lib/shapes.js";
import { BACKENDS, expectClose, expectRefusal, rms, ROOT } from "./support/helpers.js";

const CASES = JSON.parse(readFileSync(join(ROOT, "test/fixtures/bounded.json"), "utf8"));
const clip = (points, { lower, upper }) =>
  points.map((z, at) => Math.min(Math.max(z, lower[at % lower.length]), upper[at % lower.length]));

describe.each(BACKENDS)("%s", (backend) => {
  describe.each(CASES)("$to.dim-D, t = $t", ({ from, to, t, bounds, points }) => {
    const exact = { backend, bounds, epsilon: 0, tolerance: 1e-6 };

    test("the exact solution is cvxopt's, as an extrapolation and as a barycenter", () => {
      const result = extrapolate(from, to, t, exact);
      expect(result.converged).toBe(true);
      expectClose(result.measure.points, points, 2e-5);
      expectClose(extrapolationMap(from, result, to, { backend }).points, points, 1e-4);
      const { measure, objective } = barycenter([from, to], [1 - t, t], exact);
      expect(wasserstein(measure, { ...to, points }).distance).toBeLessThan(2e-5);
      const [away, toward] = [from, to].map((one) => wasserstein(measure, one).distance ** 2 / 2);
      expect(objective).toBeCloseTo((1 - t) * away + t * toward, 5);
    });

    test("errorBound holds however early the solver stops", () => {
      for (const maxIterations of [0, 1, 3, 6]) {
        const { measure, errorBound } = extrapolate(from, to, t, { ...exact, maxIterations });
        expect(rms(measure.points, points, measure.masses)).toBeLessThan(errorBound + 1e-6);
      }
    });

    test.each([false, true])(
      "with blur, no point can go downhill inside the box; debias: %s",
      (debias) => {
        const options = { backend, epsilon: 0.02, tolerance: 1e-6 };
        const { measure, converged } = extrapolate(from, to, t, { ...options, bounds, debias });
        expect(converged).toBe(true);
        const z = measure.points;
        const [images, own] = [from, measure].map(
          (one) => transport(measure, one, { ...options, tolerance: 1e-9 }).map,
        );
        const downhill = z.map(
          (x, at) => t * to.points[at] - (t - 1) * (images[at] + (debias ? x - own[at] : 0)),
        );
        expectClose(clip(downhill, bounds), z, 1e-4);
      },
    );
  });

  test("a signed barycenter within bounds beats the free one clipped afterwards", () => {
    const all = [moved(shape("star", 40), 1.2), shape("square", 40), moved(shape("ring", 40), 0.7)];
    const [weights, bounds] = [[1, 1, -1], { lower: [0.4, 0.4], upper: [0.9, 2] }];
    const objectiveAt = (measure) =>
      all.reduce((sum, one, i) => sum + weights[i] * wasserstein(measure, one).distance ** 2, 0);
    const free = barycenter(all, weights, { backend, epsilon: 0 }).measure;
    const clipped = objectiveAt({ ...free, points: clip(free.points, bounds) });
    // With two positive weights there are local minima, so both start from the clipped one.
    const particles = { ...free, points: clip(free.points, bounds) };
    const [exact, blurred] = [0, undefined].map((epsilon) =>
      barycenter(all, weights, { backend, epsilon, bounds, particles }),
    );
    expect(objectiveAt(exact.measure)).toBeLessThan(clipped - 1e-5);
    for (const { measure, converged } of [exact, blurred]) {
      expect(converged).toBe(true);
      expect(clip(measure.points, bounds)).toEqual(measure.points);
    }
  });
});

test("on the line, the bound becomes an atom", () => {
  const [{ curve }] = regress(
    [0, 1],
    [
      [2, 6],
      [1, 5],
    ].map((edges) => ({ edges, counts: [1] })),
    [3],
    { bounds: { lower: 0 } },
  );
  expectClose(curve.probabilities, [0, 0.25, 1], 1e-12);
  expectClose(curve.quantiles, [0, 0, 3], 1e-12);
});

test("equal bounds fix a coordinate", () => {
  const bounds = { lower: [0.5, -Infinity], upper: [0.5, Infinity] };
  const [a, b] = [cube(20, 2, 1), cube(20, 2, 2)];
  for (const epsilon of [0, undefined]) {
    const { measure, converged } = extrapolate(a, b, 2, { bounds, epsilon });
    expect(converged).toBe(true);
    expect(new Set(measure.points.filter((_, at) => at % 2 === 0))).toEqual(new Set([0.5]));
  }
});

test.each([
  [{ lower: 2, upper: 1 }, "options.bounds.lower = 2 is above options.bounds.upper = 1"],
  [{ lower: [0, 2], upper: 1 }, "options.bounds.lower[1] = 2 is above"],
  [{ lower: [0, 0, 0] }, "options.bounds.lower must be a number, or an array of length 2"],
  [{ upper: NaN }, "options.bounds.upper must be a number"],
])("the bounds %j are refused", (bounds, message) =>
  expectRefusal(() => barycenter([[[0, 0]]], [1], { bounds }), message),
);
