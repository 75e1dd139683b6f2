import { Resvg } from "@resvg/resvg-js";
import {
  plotConvergence,
  plotCurves,
  plotDensities,
  plotDisplacement,
  plotMeasures,
  plotPanels,
} from "toland/plot";
import { expect, test } from "vitest";
import { cube, mixture } from "../examples/lib/shapes.js";
import { expectRefusal } from "./support/helpers.js";

const hostile = '</text><script>alert("&")</script>\u0000';
const names = { title: hostile, xLabel: hostile, yLabel: hostile };
const layer = { measure: cube(30, 2, 1), label: hostile };
const numbersOf = (svg, pattern) =>
  [...svg.matchAll(pattern)].map((match) => match.slice(1).map(Number));

test.each(
  Object.entries({
    measures: () => plotMeasures([layer, { measure: [[5e6, 0]] }], names),
    "a single point": () => plotMeasures([{ measure: [[0, 0]] }]),
    panels: () =>
      plotPanels(
        [1, 2, 3].map(() => ({ title: hostile, layers: [layer] })),
        names,
      ),
    displacement: () =>
      plotDisplacement(layer.measure, cube(30, 2, 2), { ...names, toLabel: hostile }),
    densities: () =>
      plotDensities([{ measure: mixture(300, 1, 1), label: hostile }, { measure: [0.5] }], names),
    curves: () =>
      plotCurves([{ x: [1, 10], y: [1e-9, 1], label: hostile }], {
        ...names,
        logX: true,
        logY: true,
      }),
    convergence: () =>
      plotConvergence([{ history: [3, 2, 1], label: hostile }, { history: [1] }], names),
  }),
)("%s: well-formed, finite, and names stay text", (_, plot) => {
  const svg = plot();
  expect(new Resvg(svg, { font: { loadSystemFonts: false } }).width).toBeGreaterThan(100);
  expect(svg).not.toMatch(/<script|NaN|Infinity|undefined/);
});

test("area is mass, and a unit is as long on both axes", () => {
  const svg = plotMeasures([
    {
      measure: {
        points: [
          [0, 0],
          [3, 1],
        ],
        masses: [4, 1],
      },
    },
  ]);
  const [[x0, y0, large], [x1, y1, small]] = numbersOf(
    svg,
    /<circle cx="(.+?)" cy="(.+?)" r="(.+?)"/g,
  );
  expect(large / small).toBeCloseTo(2, 2);
  expect((x1 - x0) / (y0 - y1)).toBeCloseTo(3, 2);
});

test("a large measure is drawn as a sample", () => {
  expect(plotMeasures([{ measure: cube(100_000, 2, 1) }]).split("<circle").length - 1).toBe(20_000);
});

test("bad input is refused", () => {
  expectRefusal(
    () => plotMeasures([{ ...layer, color: '"><x' }]),
    "layers[0].color must be a colour",
  );
  expectRefusal(
    () => plotMeasures([{ measure: [1, 2] }]),
    "plotDensities draws measures on the line",
  );
  expectRefusal(() => plotDisplacement([[0, 0]], layer.measure), "to must have a point for each");
  expectRefusal(() => plotCurves([{ y: [1, 0] }], { logY: true }), "curves[0].y[1] must be > 0");
});
