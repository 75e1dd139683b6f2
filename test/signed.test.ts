// What must hold of a signed answer with default options, on ordinary and on awkward clouds.
import {
  barycenter,
  checkConvexOrder,
  extrapolate,
  projectConvexOrder,
  regress,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { hardFamily } from "../bench/families.js";
import { dilate, exactObjective, varianceOf } from "../bench/questions.js";
import { cube, equalMasses, mixture, moved, normals } from "../examples/lib/shapes.js";
import { BACKENDS, expectClose, rms, rowsOf, withRows } from "./support/helpers.js";

const gaussian = (count, dim, seed) =>
  equalMasses(new Float64Array(count * dim).map(normals(seed)), dim);
const withOutlier = (cloud, far) =>
  withRows(cloud, (row, i) => (i === 0 ? row.map((x) => far * x) : row));
const unlike = (seed) =>
  [40, 25, 60].map((count, k) => moved(mixture(count, 3, 3 * seed + k), 1 + ((seed + k) % 3) / 2));

describe.each([
  [45, 10],
  [400, 2],
  [300, 10],
])("%i points in %i-D that narrow to 0.6 go on to 0.2", (count, dim) => {
  const x = gaussian(count, dim, count);
  test.each([
    ["extrapolate", () => extrapolate(x, dilate(x, 0.6), 2)],
    ["barycenter", () => barycenter([x, dilate(x, 0.6)], [-1, 2])],
    ["regress", () => regress([0, 1, 2], [x, dilate(x, 0.8), dilate(x, 0.6)], [4])[0]],
  ])("%s", (_, solve) => {
    const truth = dilate(x, 0.2);
    expect(wasserstein(solve().measure, truth).distance).toBeLessThan(
      0.01 * Math.sqrt(varianceOf(truth)),
    );
  });
});

test.each([[[1, 1, -1]], [[1, 1, 1]], [[-1, 1, 1]]])(
  "the order of the measures does not matter at %j",
  (weights) => {
    for (let seed = 1; seed <= 5; seed++) {
      const measures = unlike(seed);
      const reversed = barycenter(measures.toReversed(), weights.toReversed());
      expect(
        wasserstein(barycenter(measures, weights).measure, reversed.measure).distance,
      ).toBeLessThan(1e-9);
    }
  },
);

test("the default ends near the best descent from an input, and two more starts end no higher", () => {
  const weights = [1, 1, -1];
  for (let seed = 1; seed <= 20; seed++) {
    const measures = unlike(seed);
    const objective = (options) =>
      exactObjective(barycenter(measures, weights, options).measure, measures, weights);
    const best = Math.min(
      ...measures.slice(0, 2).map((particles) => objective({ particles, epsilon: 0 })),
    );
    const scale = measures.map(varianceOf).reduce((a, b) => a + b) / 2;
    expect((objective({}) - best) / scale).toBeLessThan(0.01);
    expect((objective({ starts: 3 }) - best) / scale).toBeLessThan(1e-3);
  }
});

describe.each(BACKENDS)("%s, beside one far point", (backend) => {
  const [a, b] = [1, 2].map((seed) => withOutlier(gaussian(50, 10, seed), 1000));

  test("a projection converges", () => {
    expect(projectConvexOrder(a, b, { backend }).converged).toBe(true);
  });

  test.each([2, 200])(
    "after %i iterations, the objective is that of the measure returned",
    (maxIterations) => {
      const { measure, objective } = extrapolate(a, b, 2, { backend, epsilon: 0, maxIterations });
      const held = measure.points.reduce((sum, z, at) => sum + (z - b.points[at]) ** 2 / 50, 0);
      expect(objective / (held - wasserstein(measure, a).distance ** 2 / 2)).toBeCloseTo(1, 7);
    },
  );

  test("a bulk twice as wide as its bound's is not in convex order", () => {
    const [far, ...bulk] = rowsOf(withOutlier(gaussian(50, 10, 3), 1e4));
    const wide = rowsOf(dilate(equalMasses(Float64Array.from(bulk.flat()), 10), 2));
    expect(checkConvexOrder([far, ...wide], [far, ...bulk], { backend }).holds).toBe(false);
  });

  test("a sentinel that rounds the other points away is no converged answer", () => {
    const clouds = [1, 2].map((seed) => [...rowsOf(gaussian(30, 2, seed)), [1e16, 1e16]]);
    expect(barycenter(clouds, [1, 1], { backend, maxIterations: 100 })).toMatchObject({
      converged: false,
    });
  });

  test.each([1, 100])("a shift is measured at p = %i", (p) => {
    const near = rowsOf(gaussian(40, 2, 1));
    const shifted = near.map(([x, y]) => [x + 1e-3, y]);
    const { distance, converged } = wasserstein([...near, [1e6, 0]], [...shifted, [1e6, 0]], {
      backend,
      p,
    });
    expect(converged).toBe(true);
    expectClose([distance], [1e-3 * (40 / 41) ** (1 / p)], 1e-11);
  });
});

test.each([
  ["thin-tailed images", 250, [0.6, 0.6, -0.2]],
  ["masks over a floor", 150, [1, 1, -1]],
])(
  "light points settle, though their steps fall by less than the solver's gap: %s",
  (kind, count, weights) => {
    expect(barycenter(hardFamily(kind, count, "hard"), weights).converged).toBe(true);
  },
);

test.each([
  ["Cauchy tails", (row, scale) => row.map((x) => x / scale), 2],
  [
    "points on a line",
    (row, scale, seed) => row.map((_, k) => scale * Math.sin(seed * (k + 1))),
    10,
  ],
])("%s take few passes", (_, warp, t) => {
  const [from, to] = [1, 2].map((seed) => {
    const normal = normals(seed + 10);
    return withRows(gaussian(200, 10, seed), (row) => warp(row, normal(), seed));
  });
  const { converged, passes } = extrapolate(from, to, t);
  expect(converged).toBe(true);
  expect(passes).toBeLessThan(2000);
});

test("an answer that only its bounds narrow keeps its blur, and one that shrinks within them does not", () => {
  const clouds = [1, 2, 3].map((seed) => cube(600, 2, seed));
  const bounds = { lower: [0.7, -Infinity] };
  expect(barycenter(clouds, [7, 6, -3], { bounds }).epsilon).toBeGreaterThan(0);
  const [x] = clouds;
  const scaledBy = (factor) => ({ ...x, points: x.points.map((value) => factor * value) });
  const { measure } = extrapolate(x, scaledBy(0.6), 2, { bounds: { lower: 0.05 } });
  const expected = scaledBy(0.2).points.map((value) => Math.max(value, 0.05));
  expect(rms(measure.points, expected, x.masses)).toBeLessThan(1e-3);
});
