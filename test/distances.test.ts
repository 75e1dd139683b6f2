// Other powers than 2, the sliced distance, and pooling.
import { once } from "node:events";
import { distanceMatrix, mix, slicedWasserstein, toQuantiles, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, moved, uneven } from "../examples/lib/shapes.js";
import { distances } from "./fixtures/minima.json";
import { BACKENDS, expectClose, expectRefusal } from "./support/helpers.js";

describe.each(BACKENDS)("%s", (backend) => {
  test.each(distances)(
    "W_p at p = $p is that of SciPy or POT, case %#",
    ({ a, b, p, distance }) => {
      expect(wasserstein(a, b, { p, backend }).distance).toBeCloseTo(distance, 11);
      expectClose(
        distanceMatrix([a, b], { p, backend }).distances,
        [0, distance, distance, 0],
        1e-11,
      );
    },
  );

  test("the sliced distance of a shift is its length over √d, within the standard error", () => {
    for (const cloud of [cube(50, 4, 1), uneven(cube(50, 4, 1), 2)]) {
      const options = { projections: 4000, backend };
      const { distance, standardError } = slicedWasserstein(
        cloud,
        moved(cloud, 1, [3, 0, 4]),
        options,
      );
      expect(Math.abs(distance - 2.5)).toBeLessThan(4 * standardError);
      // The square of a direction's coordinate in 4-D has the mean ¼, and as large a deviation.
      expect((standardError * 2 * Math.sqrt(4000)) / 2.5).toBeCloseTo(1, 1);
    }
  });
});

test.each([1, 2, 3.5])("between histograms, W_p at p = %d is an integral", (p) => {
  // The quantile functions are u and 3u − 1, so their gap is 2u − 1.
  const [a, b] = [
    [0, 1],
    [-1, 2],
  ].map((edges) => ({ edges, counts: [1] }));
  expect(wasserstein(a, b, { p }).distance).toBeCloseTo((p + 1) ** (-1 / p), 12);
});

test("a high power neither overflows nor underflows", () => {
  for (const unit of [1e-120, 1e120]) {
    expect(wasserstein([[0, 0]], [[3 * unit, 4 * unit]], { p: 50 }).distance / unit).toBeCloseTo(
      5,
      9,
    );
    expect(wasserstein([0], [5 * unit], { p: 50 }).distance / unit).toBeCloseTo(5, 9);
  }
});

test("a power below 1, and too many pairs, are refused", () => {
  expectRefusal(() => wasserstein([0], [1], { p: 0.5 }), "options.p must be");
  const many = cube(6000, 2, 1);
  expectRefusal(() => wasserstein(many, many, { p: 1 }), "6000 × 6000", "LIMIT_EXCEEDED");
});

test("mix adds histograms on the union of their edges, by their totals or by weights", () => {
  const hosts = [
    { edges: [0, 4], counts: [8] },
    { edges: [2, 4, 4], counts: [1, 1] },
  ];
  const { edges, counts } = mix(hosts);
  expect([[...edges], [...counts]]).toEqual([
    [0, 2, 4, 4],
    [4, 5, 1],
  ]);
  expectClose(toQuantiles(mix(hosts, [1, 1]), [0.25, 0.75]).quantiles, [2, 4], 1e-12);
  expect(wasserstein(mix([[0], [1, 2]]), [0, 1, 2]).distance).toBe(0);
  expectRefusal(() => mix(hosts, [2, -1]), "weights[1]");
});

test.each([1, 2])("W_%d between far clusters of near twins is proven, and cheap", (p) => {
  const twins = cube(300, 16, 1);
  twins.points = twins.points.map((x, at) => ((at >> 4) % 2) + 2 ** -20 * x);
  // For any power, the best plan onto a shifted copy is the shift.
  const shift = Array.from({ length: 16 }, (_, k) => (k === 0 ? 2 ** -22 : 0));
  const { distance, converged, passes } = wasserstein(twins, moved(twins, 1, shift), { p });
  expect(converged).toBe(true);
  expectClose([distance * 2 ** 22], [1], 1e-8);
  expect(passes).toBeLessThan(4 * wasserstein(cube(300, 16, 1), cube(300, 16, 2), { p }).passes);
});

test("a distance that rounding leaves unproven says so, and does not blame the tolerance", async () => {
  const a = uneven(cube(100, 2, 1), 2);
  const warned = once(process, "warning");
  // The rounding of these masses must travel a hundred million times further than the points do.
  const b = {
    ...moved(a, 1, [1e-8, 0]),
    masses: a.masses.map((mass, i) => mass * (1 + 1e-15 * (i % 3))),
  };
  const { converged } = wasserstein(a, b, { p: 1, backend: "native" });
  expect(converged).toBe(false);
  expect((await warned)[0].message).toMatch(/rounding keeps it from proving/);
});
