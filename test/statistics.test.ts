// Calibrated spread, regression models, and finding the weights.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as toland from "toland";
import {
  assess,
  barycenter,
  barycentricWeights,
  extrapolate,
  fitRegression,
  geodesic,
  predict,
  regress,
  syntheticControl,
  toGaussian,
  toQuantiles,
  wasserstein,
} from "toland/sync";
import { describe, expect, test } from "vitest";
import { meanVariance } from "../examples/lib/samples.js";
import { cube, moved, normals, uneven } from "../examples/lib/shapes.js";
import { expectClose, expectRefusal, ROOT, runNode, withRows } from "./support/helpers.js";

const normal = normals(5);
const list = (count, item) => Array.from({ length: count }, (_, i) => item(i));
const sample = (count, dim, size = 1) => ({
  points: Float64Array.from(list(count * dim, () => size * normal())),
  dim,
  masses: new Float64Array(count).fill(1),
});
const even = (low, high) => ({ probabilities: [0, 1], quantiles: [low, high] });
const calibrated = { spread: "calibrated" };

describe("calibrated spread", () => {
  test.each([
    ["equal masses", (one) => one],
    ["uneven masses", uneven],
    ["a constant column", (one) => ({ ...withRows(one, (row) => [...row, 7]), dim: 13 })],
  ])("an average of samples keeps their variance, with %s", (_, change) => {
    const all = list(5, (k) => change(sample(250, 12), k + 1));
    const [raw, mended] = ["raw", "calibrated"].map(
      (spread) =>
        meanVariance(barycenter(all, [1, 1, 1, 1, 1], { spread }).measure) / meanVariance(all[0]),
    );
    expect(raw).toBeLessThan(0.75);
    expect(Math.abs(mended - 1)).toBeLessThan(0.12);
  });

  test("an extrapolation grows as its populations do, on its own geodesic and within its bounds", () => {
    const [from, to] = [sample(300, 12), sample(300, 12, 1.5)];
    const result = extrapolate(from, to, 2, calibrated);
    expect(Math.abs(meanVariance(result.measure) / 4 - 1)).toBeLessThan(0.12);
    expectClose(geodesic(result, 1).points, to.points, 1e-9);
    expect(
      Math.min(
        ...extrapolate(from, to, 2, { ...calibrated, bounds: { lower: -2 } }).measure.points,
      ),
    ).toBeGreaterThanOrEqual(-2);
  });

  test("too few points are refused", () =>
    expectRefusal(
      () => barycenter([sample(10, 20), sample(10, 20)], [1, 1], calibrated),
      "needs more points than dimensions",
    ));

  test.each([
    ["", 1],
    [', { spread: "raw" }', 0],
  ])("the warning comes once, unless the caller has chosen%s", async (options, count) => {
    const program = `const cloud = () => Array.from({ length: 40 }, () => Array.from({ length: 10 }, Math.random));
      for (const _ of [1, 2]) require("toland/sync").barycenter([cloud(), cloud()], [1, 1]${options});`;
    expect((await runNode(["-e", program])).stderr.split("TOLAND_SAMPLING_BIAS").length - 1).toBe(
      count,
    );
  });
});

describe("regression", () => {
  const xs = [0, 1, 2, 4, 5, 7, 8];
  const noisy = xs.map((x) => even(normal(), 5 + 2 * x + normal()));
  const queries = [-1, 3, 20];
  const ends = (result) => toQuantiles(result.curve ?? result.measure, [0, 0.3, 1]).quantiles;

  test.each([undefined, 4])(
    "a sample weight of 2 is the measure twice, and 0 is none, at bandwidth %s",
    (bandwidth) => {
      const twice = (values) => [values[0], ...values.slice(0, -1)];
      const weighted = { bandwidth, sampleWeights: [2, 1, 1, 1, 1, 1, 0] };
      expectClose(
        ends(regress(xs, noisy, [3], weighted)[0]),
        ends(regress(twice(xs), twice(noisy), [3], { bandwidth })[0]),
        1e-12,
      );
      expect(assess(xs, noisy, weighted).rSquared).toBeCloseTo(
        assess(twice(xs), twice(noisy), { bandwidth }).rSquared,
        12,
      );
    },
  );

  test("bandwidths follow each covariate's unit", () => {
    const rows = list(40, () => [normal(), normal()]);
    const measures = rows.map(([x, y]) => even(Math.sin(2 * x) + y, 9));
    const fit = (unit, bandwidth) =>
      regress(
        rows.map(([x, y]) => [x, unit * y]),
        measures,
        [[0.2, 0]],
        { bandwidth },
      )[0];
    const chosen = fit(1000, "auto");
    expectClose(fit(1, "auto").weights, chosen.weights, 1e-9);
    expectClose(fit(1000, chosen.bandwidths).weights, chosen.weights, 1e-12);
  });

  test.each([
    ["curves", noisy, {}],
    ["bounded samples", xs.map((x) => list(5 + x, () => x * normal())), { bounds: { lower: -3 } }],
    ["a chosen bandwidth", noisy, { bandwidth: "auto", sampleWeights: [1, 2, 3, 1, 2, 3, 1] }],
    ["clouds", xs.map((x) => moved(cube(12, 2, x + 1), 1 + x)), { epsilon: 0 }],
    ["Gaussians", xs.map((x) => toGaussian(moved(cube(12, 2, x + 1), 1 + x))), {}],
  ])("a stored model of %s predicts what regress does", async (_, measures, options) => {
    const stored = JSON.parse(JSON.stringify(await toland.fitRegression(xs, measures, options)));
    const right = regress(xs, measures, queries, options);
    (await toland.predict(stored, queries)).forEach((result, q) => {
      expectClose(result.weights, right[q].weights, 1e-12);
      expect(wasserstein(result.measure, right[q].measure).distance).toBeLessThan(1e-7);
    });
  });

  test("version 1 of the model still opens", () => {
    const models = JSON.parse(readFileSync(join(ROOT, "test/fixtures/model-v1.json"), "utf8"));
    // Each was fitted at x = 0 … 3 to even measures from x to 2 + 3x, and the second locally.
    for (const model of models) expectClose(ends(predict(model, [5])[0]), [5, 8.6, 17], 1e-9);
    expectRefusal(() => predict({ ...models[0], version: 2 }, [5]), "model.version must be 1");
  });

  test("a model of thousands of unlike histograms stays small, and near", () => {
    const covariates = list(1500, normal);
    const measures = covariates.map((x) => ({
      edges: list(21, (i) => i),
      counts: list(20, (i) => Math.exp(0.3 * normal() + (x * i) / 20)),
    }));
    const model = fitRegression(covariates, measures);
    expect(JSON.stringify(model).length).toBeLessThan(1e6);
    expect(
      wasserstein(
        predict(model, [1])[0].curve,
        regress(covariates, measures, [1], { details: false })[0].curve,
      ).distance,
    ).toBeLessThan(1e-6);
  });

  // At a level of 0.2, 200 draws give 40 false alarms, with a deviation of 6.
  test("tests and intervals keep their level", () => {
    const models = list(200, (seed) => {
      const rows = list(30, normal).map((x) => [x, x + normal()]);
      const measures = rows.map(([x]) =>
        even(x + (1 + Math.abs(x)) * normal() - 20, 20 + 3 * x + normal()),
      );
      return fitRegression(rows, measures, { level: 0.2, seed, probabilities: [0, 0.5, 1] })
        .covariates;
    });
    const count = (holds) => models.filter(holds).length;
    expect(count(([first]) => first.pValue <= 0.2)).toBeGreaterThan(190);
    expect(count(([, idle]) => idle.pValue <= 0.2)).toSatisfy(
      (alarms) => alarms > 20 && alarms < 60,
    );
    const misses = ({ probability, lower, upper }) =>
      lower > 1 + 2 * probability || upper < 1 + 2 * probability;
    expect(count(([first]) => first.effects.some(misses))).toSatisfy(
      (missed) => missed > 15 && missed < 60,
    );
  });

  test.each([
    [() => fitRegression([0, 1], noisy.slice(0, 2)), "too few measures"],
    [
      () =>
        fitRegression(
          xs.map((x) => [x, 2 * x]),
          noisy,
        ),
      "collinear",
    ],
    [
      () => regress(xs, noisy, [1], { sampleWeights: [1, 2] }),
      "options.sampleWeights must be an array of length 7",
    ],
    [() => regress(xs, noisy, [1], { bandwidth: [1, 2] }), "one for each of the 1 covariates"],
  ])("refusal %#", expectRefusal);
});

describe("finding the weights", () => {
  const base = cube(40, 2, 1);
  const stretched = (a, b) => withRows(base, ([x, y]) => [a * x, b * y]);
  const kinds = {
    curves: (a, b) => even(a, 10 + b),
    clouds: stretched,
    Gaussians: (a, b) => ({ mean: [0, a], covariance: [a * a, 0, 0, b * b] }),
  };

  test.each(Object.entries(kinds))("of %s, outside their range", (_, make) => {
    const measures = [make(1, 1), make(1.2, 1), make(1, 1.2)];
    const { weights, distance } = barycentricWeights(make(1.1, 0.9), measures);
    expectClose([...weights, distance], [1, 0.5, -0.5, 0], 1e-3);
    expectClose(
      barycentricWeights(make(1.1, 0.9), measures, { ridge: 1e9 }).weights,
      [1 / 3, 1 / 3, 1 / 3],
      1e-6,
    );
  });

  test("weights ≥ 0 give the nearest point of a triangle", () => {
    const corners = [[[0, 0]], [[4, 0]], [[0, 4]], [[1, 1]]];
    const { weights, distance } = barycentricWeights([[4, 2]], corners, { signed: false });
    expectClose([...weights, distance], [0, 0.75, 0.25, 0, Math.SQRT2], 1e-6);
  });

  test.each(["curves", "Gaussians"])(
    "a synthetic control of %s finds a lift beside a lasting offset",
    (kind) => {
      const factors = list(9, () => [normal(), Math.abs(normal())]);
      const unit = (a, b, shiftAt = () => 0) =>
        factors.map(([f, g], t) => {
          const [centre, width] = [a * f + shiftAt(t), 1 + b * g];
          return kind === "curves"
            ? even(centre - width, centre + width)
            : { mean: centre, covariance: width ** 2 };
        });
      const donors = [unit(0, 0), unit(1, 0), unit(0, 1), unit(1, 1), unit(0.5, 0.2)];
      const result = syntheticControl(
        unit(2, 1.5, (t) => 5 + (t < 6 ? 0 : 3)),
        donors,
        { start: 6 },
      );
      expect(result.offset).toBe(true);
      expectClose(result.distances, [0, 0, 0, 0, 0, 0, 3, 3, 3], 1e-2);
      if (kind === "curves")
        expectClose(
          result.effects[7].map(({ value }) => value),
          [3, 3, 3, 3, 3],
          1e-2,
        );
    },
  );

  test("with no treatment, every unit has a rank of its own", () => {
    const units = list(6, () => list(7, () => list(20, normal)));
    const pValues = units.map(
      (own, u) => syntheticControl(own, units.toSpliced(u, 1), { start: 4 }).pValue,
    );
    expectClose(
      pValues.sort(),
      list(6, (rank) => (rank + 1) / 6),
      1e-12,
    );
  });

  test.each([
    [
      () => syntheticControl([[1], [2]], [[[1], [2]], [[1]]], { start: 1 }),
      "ragged: donors[1] has 1 periods",
    ],
    [
      () => syntheticControl([[1], [2]], [[[1], [2]]], { start: 2 }),
      "options.start must be the index",
    ],
    [() => syntheticControl([[1], [2]], [[[1], [2]]]), "options.start must be the index"],
  ])("refusal %#", expectRefusal);
});
