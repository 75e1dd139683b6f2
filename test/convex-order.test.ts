import fc from "fast-check";
import { checkConvexOrder, projectConvexOrder } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, moved } from "../examples/lib/shapes.js";
import { measures } from "./support/arbitraries.js";
import { BACKENDS, expectClose, expectCoupling, rms, rowsOf } from "./support/helpers.js";

/** Replaces each pair of points by its mean, which is below the measure by Jensen's inequality. */
function averagedInPairs(measure) {
  const rows = rowsOf(measure);
  const pairs = Array.from({ length: Math.ceil(rows.length / 2) }, (_, p) =>
    [2 * p, 2 * p + 1].filter((i) => i < rows.length),
  );
  const masses = Float64Array.from(pairs, (pair) =>
    pair.reduce((sum, i) => sum + measure.masses[i], 0),
  );
  const points = pairs.flatMap((pair, p) =>
    rows[0].map(
      (_, k) => pair.reduce((sum, i) => sum + measure.masses[i] * rows[i][k], 0) / masses[p],
    ),
  );
  return { dim: measure.dim, points: Float64Array.from(points), masses };
}

function meanUnder(measure, { slopes, intercepts, center }) {
  const planes = rowsOf({ points: slopes, dim: measure.dim });
  const valueAt = (x) =>
    Math.max(
      ...planes.map((slope, j) =>
        slope.reduce((sum, s, k) => sum + s * (x[k] - center[k]), intercepts[j]),
      ),
    );
  return rowsOf(measure).reduce((sum, x, i) => sum + measure.masses[i] * valueAt(x), 0);
}

describe.each(BACKENDS)("%s", (backend) => {
  test.each([{}, { maxIterations: 1 }, { epsilon: 0.01 }])(
    "a projection has a martingale plan to its bound, with %o",
    (options) => {
      fc.assert(
        fc.property(measures(2), ([a, bound]) => {
          const { measure, plan, distance } = projectConvexOrder(a, bound, {
            backend,
            plan: true,
            ...options,
          });
          expectClose(expectCoupling(plan, measure, bound).images, measure.points, 1e-10);
          expect(distance).toBeCloseTo(rms(a.points, measure.points, a.masses), 10);
        }),
      );
    },
  );

  test("projecting twice changes nothing", () => {
    fc.assert(
      fc.property(measures(2), ([a, bound]) => {
        const once = projectConvexOrder(a, bound, { backend }).measure;
        const twice = projectConvexOrder(once, bound, { backend, tolerance: 1e-5 });
        expect(twice.converged).toBe(true);
        expect(rms(twice.measure.points, once.points, a.masses)).toBeLessThanOrEqual(
          Math.min(twice.errorBound + 1e-14, 1e-5),
        );
      }),
    );
  });

  test("where the order holds, the witness is a martingale plan", () => {
    fc.assert(
      fc.property(measures(1), ([b]) => {
        const a = averagedInPairs(b);
        const { holds, plan, converged } = checkConvexOrder(a, b, { backend, tolerance: 1e-4 });
        expect([holds, converged]).toEqual([true, true]);
        expect(rms(expectCoupling(plan, a, b).images, a.points, a.masses)).toBeLessThan(1e-4);
      }),
    );
  });

  test("where it fails, the witness is a convex function that is larger on a", () => {
    fc.assert(
      fc.property(measures(2, { least: 6 }), ([wide, other]) => {
        for (const [a, b] of [
          [wide, averagedInPairs(wide)],
          [moved(wide, 1, [5e6]), moved(other, 1, [5e6 + 1])],
          [wide, moved(wide, 1, [0.01])],
        ]) {
          const { holds, separator } = checkConvexOrder(a, b, { backend });
          expect(holds).toBe(false);
          expect(meanUnder(a, separator)).toBeGreaterThan(meanUnder(b, separator));
        }
      }),
    );
  });

  test("a measure is below itself, and a point without mass goes to the bound's hull", () => {
    const a = cube(80, 2, 1);
    expect(checkConvexOrder(a, a, { backend }).holds).toBe(true);
    const { measure } = projectConvexOrder({ points: [-1, 1, 9], masses: [1, 1, 0] }, [-1, 1], {
      backend,
    });
    expectClose(measure.points, [-1, 1, 1], 1e-8);
  });
});
