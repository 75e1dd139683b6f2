import { readGrid } from "toland/io";
import {
  plotConvergence,
  plotCurves,
  plotDensities,
  plotDisplacement,
  plotForecast,
  plotMeasures,
  plotPanels,
  toPng,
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
    forecast: () =>
      plotForecast(
        [layer, layer],
        [{ ...layer, backtest: { forecast: 0, noChange: 0, shift: 0, count: 1 } }],
        names,
      ),
    convergence: () =>
      plotConvergence([{ history: [3, 2, 1], label: hostile }, { history: [1] }], names),
  }),
)("%s: well-formed, finite, and names stay text", async (_, plot) => {
  const svg = plot();
  expect((await readGrid(await toPng(svg, { scale: 0.5 }))).shape[0]).toBeGreaterThan(100);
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

/** The vertices of the first outline, with x from 0 to 1 along it, and y in pixels above its ends. */
function outlineOf(svg) {
  const pixels = /<polyline points="(.+?)"/
    .exec(svg)[1]
    .split(" ")
    .map((pair) => pair.split(",").map(Number));
  const [[left, floor], [right]] = [pixels[0], pixels.at(-1)];
  return pixels.map(([x, y]) => [(x - left) / (right - left), floor - y]);
}

test("an even density is drawn even, up to its ends and no further", () => {
  const svg = plotDensities([{ measure: Array.from({ length: 1000 }, (_, i) => i / 10) }]);
  const heights = outlineOf(svg)
    .slice(1, -1)
    .map(([, y]) => y);
  expect(Math.min(...heights) / Math.max(...heights)).toBeGreaterThan(0.98);
  expect(svg).not.toMatch(/>(−\d+|120)</);
});

test("a histogram is steps, by density", () => {
  const outline = outlineOf(plotDensities([{ measure: { edges: [0, 1, 4], counts: [1, 1] } }]));
  const top = outline[1][1];
  const expected = [
    [0, 0],
    [0, 1],
    [0.25, 1],
    [0.25, 1 / 3],
    [1, 1 / 3],
    [1, 0],
  ];
  expect(outline.flatMap(([x, y]) => [x, y / top])).toEqual(
    expected.flat().map((value) => expect.closeTo(value, 3)),
  );
});

test("a heavy point is a stem, and leaves the rest visible", () => {
  const svg = plotDensities([{ measure: [...Array(900).fill(0), ...cube(100, 1, 1).points] }]);
  expect(svg).toContain(">90%<");
  expect(outlineOf(svg).filter(([, y]) => y > 100).length).toBeGreaterThan(300);
});

test("a long series never repeats a colour", () => {
  const svg = plotDensities(
    Array.from({ length: 15 }, (_, k) => ({ measure: [k, k + 1, k + 2], label: `${k}` })),
  );
  expect(
    new Set([...svg.matchAll(/<polyline [^>]* stroke="(.+?)"/g)].map(([, color]) => color)).size,
  ).toBe(15);
});

test("a grid is an image, with its first axis across and its second up", async () => {
  const svg = plotMeasures([{ measure: { grid: [0, 0, 0, 0, 0, 1], shape: [3, 2] } }]);
  const { grid, shape } = await readGrid(Buffer.from(/base64,(.+?)"/.exec(svg)[1], "base64"));
  expect([shape, [...grid], svg.includes("<circle")]).toEqual([[3, 2], [0, 0, 0, 0, 0, 1], false]);
});

test("a PNG has its text, whatever fonts the machine has", async () => {
  const [a, b] = await Promise.all(
    ["ε ≤ 1", "ε ≥ 1"].map((title) => toPng(plotCurves([{ y: [1, 2] }], { title }))),
  );
  expect(Buffer.from(a).equals(b)).toBe(false);
});
