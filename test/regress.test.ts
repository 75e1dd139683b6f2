import { barycenter, regress, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { moved, shape } from "../examples/lib/shapes.js";
import { BACKENDS, expectClose, expectRefusal } from "./support/helpers.js";

const base = shape("heart", 30);
const at = (x) => moved(base, 1 + 0.1 * x, [x, -x]);
const points = (values) => values.map((value) => [value]);

test("global weights follow the formula, whatever the covariate's offset", () => {
  // x̄ = 2, Σ = 14/3: wᵢ = (1 + (x − 2)(xᵢ − 2)·3/14)/3.
  for (const offset of [0, 1.7e12]) {
    const [{ weights }] = regress(
      [0, 1, 5].map((x) => x + offset),
      points([0, 0, 0]),
      [9 + offset],
    );
    expectClose(weights, [-2 / 3, -1 / 6, 11 / 6], 1e-12);
  }
});

test("local weights are those of a local linear fit", () => {
  const xs = [0, 1, 2.5, 4, 7];
  const kernel = xs.map((x) => Math.exp(-((x - 2) ** 2) / (2 * 1.5 ** 2)));
  const [m0, m1, m2] = [0, 1, 2].map((power) =>
    xs.reduce((sum, x, i) => sum + kernel[i] * (x - 2) ** power, 0),
  );
  const [{ weights }] = regress(xs, points(xs), [2], { bandwidth: 1.5 });
  expectClose(
    weights,
    xs.map((x, i) => (kernel[i] * (m2 - m1 * (x - 2))) / (m0 * m2 - m1 ** 2)),
    1e-12,
  );
});

test.each([undefined, 2])(
  "on single points with two covariates it is linear regression, at bandwidth %s",
  (bandwidth) => {
    const covariates = [
      [0, 0],
      [1, 0],
      [0, 1],
      [2, 3],
      [1, 1],
    ];
    const results = regress(
      covariates,
      points(covariates.map(([u, v]) => 1 + 2 * u - v)),
      [
        [3, 1],
        [-1, 0.5],
      ],
      { bandwidth },
    );
    expectClose(
      results.map(({ measure }) => measure.points[0]),
      [6, -1.5],
      1e-10,
    );
  },
);

describe.each(BACKENDS)("%s", (backend) => {
  test.each([undefined, 1])(
    "a linear family is recovered, in the order of the queries, at bandwidth %s",
    (bandwidth) => {
      const [xs, queries] = [
        [0, 1, 2, 3, 4],
        [5, -0.5, 2.2, 4.9],
      ];
      regress(xs, xs.map(at), queries, { backend, bandwidth }).forEach(
        ({ measure, converged }, q) => {
          expect(converged).toBe(true);
          expect(wasserstein(measure, at(queries[q])).distance).toBeLessThan(0.01);
        },
      );
    },
  );
});

test("fifty measures and a hundred queries, each started from the one before", () => {
  const xs = Array.from({ length: 50 }, (_, i) => i / 5);
  const measures = xs.map((x, i) => moved(shape("heart", 40, i + 1), 1 + x / 10));
  const results = regress(
    xs,
    measures,
    Array.from({ length: 100 }, (_, q) => q / 9),
    { chained: true },
  );
  expect(results.every(({ converged }) => converged)).toBe(true);
  const meanPasses = results.reduce((sum, { passes }) => sum + passes, 0) / 100;
  expect(meanPasses).toBeLessThan(barycenter(measures, results[50].weights).passes / 2);
});

test.each([
  [[3, 3, 3], [1], {}, "covariates is constant (3)"],
  [
    [
      [0, 7],
      [1, 7],
      [2, 7],
    ],
    [[1, 7]],
    {},
    "covariates[·][1] is constant",
  ],
  [
    [
      [0, 0.1],
      [1, 0.4],
      [2, 0.7],
    ],
    [[1, 1]],
    {},
    "covariates[·][1] is collinear",
  ],
  [
    [
      [0, 1, 5],
      [1, 0, 2],
      [2, 2, 1],
    ],
    [[1, 1, 1]],
    {},
    "needs at least 4",
  ],
  [[0, 1, 2], [0.5, 1], { bandwidth: 0.1 }, "reaches too few samples at queries[1]: 1 of 3"],
  [[0, 1, 2], [50], { bandwidth: 1 }, "reaches too few samples at queries[0]: 0 of 3"],
  [[0, 1], [1], {}, "one entry for each of the 3 measures"],
  [[0, 1, 2], [[1, 2]], {}, "queries[0] must be a number"],
])("covariates %j and queries %j with %j are refused", (covariates, queries, options, message) => {
  expectRefusal(() => regress(covariates, [base, base, base], queries, options), message);
});
