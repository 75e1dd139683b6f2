import {
  assess,
  distanceMatrix,
  divergence,
  regress,
  transport,
  transportMap,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, mixture, moved, normals, uneven } from "../examples/lib/shapes.js";
import { BACKENDS, expectClose, expectRefusal } from "./support/helpers.js";

describe.each(BACKENDS)("%s", (backend) => {
  const clouds = [
    cube(30, 2, 1),
    uneven(mixture(150, 2, 2), 1),
    moved(cube(160, 2, 3), 1, [1e9]),
    moved(cube(9, 2, 4), 1, [1e9]),
  ];
  const lines = [[0, 1, 5], { edges: [0, 2], counts: [1] }, [2]];

  test.each([
    [clouds],
    [lines],
    [
      [
        [0, 1],
        [5, 2, 3],
      ],
    ],
  ])("the matrix holds each pair's distance, case %#", (all) => {
    const each = (rows) => rows.flatMap((a) => all.map((b) => wasserstein(a, b).distance));
    const expectEach = ({ distances }, rows) =>
      each(rows).forEach((distance, p) =>
        expect(Math.abs(distances[p] - distance)).toBeLessThanOrEqual(1e-9 * distance),
      );
    expectEach(distanceMatrix(all, { backend }), all);
    const part = distanceMatrix(all.slice(1), all, { backend });
    expect(part).toMatchObject({ rows: all.length - 1, columns: all.length, converged: true });
    expectEach(part, all.slice(1));
  });

  test("with an ε, it holds the roots of the divergences", () => {
    const all = [1, 2, 3].map((seed) => cube(20, 2, seed));
    const options = { backend, epsilon: 0.01 };
    const each = all.flatMap((a) =>
      all.map((b) => (a === b ? 0 : Math.sqrt(divergence(a, b, options).value))),
    );
    expectClose(distanceMatrix(all, undefined, options).distances, each, 1e-6);
  });

  test.each([0, 0.01])(
    "transportMap agrees with the transport on its sample, at ε = %d",
    (epsilon) => {
      const [a, b] = [cube(40, 2, 1), moved(uneven(cube(50, 2, 2), 3), 2, [100])];
      const result = transport(a, b, { backend, epsilon });
      expectClose(transportMap(b, result, a, { backend }).points, result.map, 1e-6);
      expectRefusal(() => transportMap(a, result, a), "result.potentials[1] does not fit b");
    },
  );
});

test("transportMap between two pairs of points is a tanh, and between histograms linear", () => {
  const result = transport([-1, 1], [-2, 2], { epsilon: 1 });
  expectClose(transportMap([-2, 2], result, [0.3]).points, [2 * Math.tanh(0.6)], 1e-9);
  const [a, b] = [
    [0, 1],
    [10, 30],
  ].map((edges) => ({ edges, counts: [1] }));
  expectClose(transportMap(b, transport(a, b), [0.123]).points, [12.46], 1e-9);
});

test("for shifts of one shape, assess gives the figures of least squares", () => {
  // The line through these is 0.3 + 0.8x, and the leverages are 0.7, 0.3, 0.3 and 0.7.
  const shifts = [0, 2, 1, 3];
  const result = assess(
    [0, 1, 2, 3],
    shifts.map((shift) => moved(cube(12, 2, 1), 1, [shift])),
    { epsilon: 0 },
  );
  expectClose(result.residuals, [0.3, 0.9, 0.9, 0.3], 1e-3);
  expectClose(result.leaveOneOut, [1, 9 / 7, 9 / 7, 1], 1e-3);
  expect(result.rSquared).toBeCloseTo(0.64, 3);
  expect(result.crossValidated).toBeCloseTo(Math.sqrt((1 + 81 / 49) / 2), 3);
  expect(assess([0, 1, 2], new Array(3).fill([0.1, 0.7, 1.3])).rSquared).toBe(1);
  expectRefusal(() => assess([0, 1], [[0], [1]]), "too few samples are left without measures[0]");
});

test('bandwidth "auto" does as well as the best fixed width, and says which it took', () => {
  const noise = normals(1);
  const times = Array.from({ length: 40 }, (_, i) => i / 4);
  const measures = times.map((time) => ({
    edges: [0, 2 + Math.cos(time)].map((x) => x + Math.sin(time) + 0.1 * noise()),
    counts: [1],
  }));
  const { bandwidth, crossValidated } = assess(times, measures, { bandwidth: "auto" });
  for (const fixed of [0.15, 0.3, 0.6, 1.2, 5]) {
    expect(crossValidated).toBeLessThan(
      1.02 * assess(times, measures, { bandwidth: fixed }).crossValidated,
    );
  }
  expect(regress(times, measures, [5], { bandwidth: "auto" })[0].bandwidth).toBe(bandwidth);
});
