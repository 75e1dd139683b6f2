// After JSON.stringify and JSON.parse, a measure, a result or a model means what it did.
import * as io from "toland/io";
import * as plot from "toland/plot";
import * as toland from "toland/sync";
import { expect, test } from "vitest";
import { cube, uneven } from "../examples/lib/shapes.js";

const stored = (value) => JSON.parse(JSON.stringify(value));
const [a, b, c] = [uneven(cube(12, 2, 1), 1), cube(12, 2, 2), cube(12, 2, 3)];
const f64 = (...values) => Float64Array.from(values);
const histograms = [0, 1, 2, 4, 5].map((k) =>
  toland.toHistogram([k, k + 1, k + 3], [0, 2, 4, 6, 9]),
);
const line = toland.barycenter(histograms.slice(0, 2), [2, -1]);
const gaussians = [a, b].map(toland.toGaussian);
const grid = toland.toGrid(a, { shape: [4, 4] });
const bounded = toland.extrapolate(a, b, 2, { epsilon: 0.02, bounds: { lower: [0, -Infinity] } });
const counted = [10, 30].map((n) => io.parseMeasure(`x,n\n1,${n}\n2,20\n3,5`, { mass: "n" }));
const series = [0, 1, 2, 3, 4];
const forecast = toland.forecast(series, histograms, [5]);

test.each([
  ["clouds", toland.transport, a, b],
  ["typed rows", toland.wasserstein, [f64(0, 1), f64(2, 3)], [f64(1, 1)]],
  ["typed samples", toland.wasserstein, f64(0, 1), Float32Array.of(2, 5)],
  ["typed weights", toland.barycenter, [a, b], f64(2, -1)],
  ["histograms", toland.wasserstein, histograms[0], histograms[3]],
  ["curves", toland.toQuantiles, line.curve, f64(0.1, 0.5)],
  ["grids", toland.wasserstein, grid, b],
  ["Gaussians", toland.barycenter, gaussians, [2, -1]],
  ["prepared measures", toland.wasserstein, toland.prepare(a), toland.prepare(grid)],
  ["counted observations", toland.compare, ...counted],
  ["a mix", toland.mix, counted],
  ["a transport's map", toland.transportMap, b, toland.transport(a, b), [[0.5, 0.5]]],
  ["an exact map", toland.transportMap, b, toland.transport(a, b, { epsilon: 0 }), c],
  ["a bounded extrapolation's map", toland.extrapolationMap, a, bounded, c],
  ["a geodesic", toland.geodesic, bounded, 0.5],
  [
    "a warm start",
    toland.barycenter,
    [a, b],
    [1, 1],
    { warmStart: toland.barycenter([a, b, c], [1, 1, 0], { epsilon: 0.1 }), epsilon: 0.1 },
  ],
  [
    "a regression",
    toland.regress,
    f64(...series),
    histograms,
    f64(5),
    { bandwidth: f64(3), sampleWeights: f64(1, 2, 1, 1, 1) },
  ],
  [
    "a model",
    toland.predict,
    toland.fitRegression(series, histograms, { bounds: { lower: 0 } }),
    [6],
  ],
  ["a model off the line", toland.predict, toland.fitRegression([0, 1, 2, 3], [a, b, c, a]), [1]],
  ["a file's text", io.formatMeasure, a],
  ["standardizing", (measures) => io.standardize(measures).measures, [a, b]],
  ["a picture of measures", plot.plotMeasures, [{ measure: a }, { measure: grid }]],
  [
    "a picture of densities",
    plot.plotDensities,
    [{ measure: line.curve }, { measure: histograms[0] }],
  ],
  [
    "a picture of a descent",
    plot.plotConvergence,
    [toland.barycenter([a, b], [1, 1], { epsilon: 0.1 })],
  ],
  ["a picture of infinite bounds", plot.plotComparison, toland.compare([1, 2, 3], [4, 5, 6])],
  [
    "a picture of a forecast",
    plot.plotForecast,
    histograms.map((measure) => ({ measure })),
    forecast,
  ],
])("%s", (_, call, ...args) => {
  expect(call(...stored(args))).toEqual(call(...args));
});

test("a stringified measure reads as a file", () => {
  expect(toland.wasserstein(io.parseMeasure(JSON.stringify(a)), a).distance).toBeLessThan(1e-7);
});

test("an object with gaps is no array", () => {
  expect(() => toland.wasserstein({ points: { 0: 1, 2: 3 } }, [1])).toThrow(
    "a.points must be a non-empty array",
  );
});
