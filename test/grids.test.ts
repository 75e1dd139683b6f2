import { barycenter, divergence, extrapolate, toGrid, transport, wasserstein } from "toland/sync";
import { expect, test } from "vitest";
import { mixture, uniforms } from "../examples/lib/shapes.js";
import { expectClose, rowsOf } from "./support/helpers.js";

const image = (side, shade) => ({
  shape: [side, side],
  grid: Float64Array.from({ length: side * side }, (_, p) => shade(Math.floor(p / side), p % side)),
});
const spot = (x, y, width) =>
  image(40, (i, j) => Math.exp(-((i - x) ** 2 + (j - y) ** 2) / (2 * width ** 2)));
const shares = (grid) => grid.map((mass) => mass / grid.reduce((sum, one) => sum + one));
const apart = (a, b) => a.reduce((sum, mass, p) => sum + Math.abs(mass - b[p]), 0);

test("cell i lies at origin + i × spacing, with the last axis fastest", () => {
  const grid = { grid: [0, 0, 0, 0, 0, 1], shape: [2, 3], origin: [10, 20], spacing: 0.5 };
  expect(wasserstein(grid, [[10.5, 21]]).distance).toBe(0);
});

test("a grid comes back as it was", () => {
  const given = { ...image(9, (i, j) => (i * j + i) % 4), origin: [0.1, -3], spacing: [0.3, 0.7] };
  expectClose(toGrid(given, given).grid, shares(given.grid), 1e-15);
});

test.each([2, 3])("the mass and the mean are kept, in %i-D", (dim) => {
  const cloud = mixture(400, dim, 1);
  const { grid, shape } = toGrid(cloud, {
    shape: new Array(dim).fill(24),
    origin: -0.1,
    spacing: 0.05,
  });
  expect(grid.reduce((sum, mass) => sum + mass)).toBeCloseTo(1, 13);
  expect(Math.min(...grid)).toBeGreaterThanOrEqual(0);
  shape.forEach((_, k) => {
    const mean = grid.reduce(
      (sum, mass, p) => sum + mass * (-0.1 + 0.05 * (Math.floor(p / 24 ** (dim - 1 - k)) % 24)),
      0,
    );
    expect(mean).toBeCloseTo(
      rowsOf(cloud).reduce((sum, row) => sum + row[k] / 400, 0),
      11,
    );
  });
});

test.each([
  [0.7, 0.7, 0],
  [1.1, 1.1, 0.3],
  [2, 2, 0],
  [3, 1, 0],
  [1.3, 2.4, 0.6],
])("a lattice of spacings %d and %d, turned by %d, is even", (across, along, angle) => {
  const points = [];
  for (let p = 0; p < 141 ** 2; p++) {
    const [u, v] = [across * (Math.floor(p / 141) - 70), along * ((p % 141) - 70)];
    const point = [
      30 + u * Math.cos(angle) - v * Math.sin(angle),
      30 + u * Math.sin(angle) + v * Math.cos(angle),
    ];
    if (point.every((x) => x >= 0 && x <= 60)) points.push(point);
  }
  const inner = toGrid(points, { shape: [61, 61] }).grid.filter((_, p) =>
    [p / 61, p % 61].every((x) => x > 12 && x < 48),
  );
  expect(Math.max(...inner) / Math.min(...inner)).toBeLessThan(1.1);
});

test("a spot that moves and grows goes on doing so, and halfway is in between", () => {
  const [first, second] = [spot(12, 14, 2), spot(16, 17, 3)];
  const next = toGrid(extrapolate(first, second, 2).measure, first).grid;
  expect(apart(next, shares(spot(20, 20, 4).grid))).toBeLessThan(0.08);
  const middle = toGrid(barycenter([first, second], [1, 1]).measure, first).grid;
  expect(apart(middle, shares(spot(14, 15.5, 2.5).grid))).toBeLessThan(0.08);
});

test.each([[[40, 36]], [[11, 12, 13]]])(
  "a transport between grids of %j is that between their cells as points",
  (shape) => {
    const random = uniforms(1);
    const [a, b] = [0, 1].map((side) => ({
      shape,
      origin: 3 * side,
      spacing: shape.map((_, k) => 1 + 0.3 * k * side),
      grid: Array.from({ length: shape.reduce((product, cells) => product * cells) }, () =>
        random() < 0.1 ? 0 : random() ** 4,
      ),
    }));
    const asPoints = ({ grid, origin, spacing }) => ({
      masses: grid,
      points: grid.map((_, cell) =>
        shape.map(
          (cells, k) =>
            origin +
            spacing[k] *
              (Math.floor(
                cell / shape.slice(k + 1).reduce((product, later) => product * later, 1),
              ) %
                cells),
        ),
      ),
    });
    const options = { epsilon: 2, tolerance: 1e-8 };
    const [separable, plain] = [
      divergence(a, b, options),
      divergence(asPoints(a), asPoints(b), options),
    ];
    expect(separable.converged).toBe(true);
    expect(separable.value).toBeCloseTo(plain.value, 8);
    expectClose(separable.gradient, plain.gradient, 1e-8);
  },
);

test("a mask over a faint floor moves as its pixels do under Sinkhorn's method", () => {
  const [a, b] = [12, 25].map((at) =>
    image(40, (i, j) => 1e-9 + Number(Math.hypot(i - at, j - 20) < at / 3 + 3)),
  );
  const points = Array.from(a.grid, (_, p) => [Math.floor(p / 40), p % 40]);
  const [x, y] = [a, b].map(({ grid }) => ({ points, masses: grid }));
  const plain = transport(x, y, { epsilon: 25, method: "sista", tolerance: 1e-8 });
  const { converged, map } = transport(a, b, { epsilon: 25, tolerance: 1e-8 });
  expect([converged, plain.converged]).toEqual([true, true]);
  expectClose(map, plain.map, 1e-5);
});
