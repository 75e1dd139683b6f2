// The ages of women in the US census of 2000, from the earlier ones. The data is from IPUMS USA,
// through the npm package vega-datasets.
import { plotCurves } from "toland/plot";
import { forecast, toHistogram } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";
import { steps } from "./lib/steps.js";

const rows = JSON.parse(String(readDataset("population.json"))) as Record<string, number>[];
const years = [...new Set(rows.map(({ year }) => year))];
// Bands of five years. The last is open, and is closed here at 95.
const edges = Array.from({ length: 20 }, (_, band) => 5 * band);
const pyramids = years.map((year) => ({
  edges,
  counts: rows.filter((row) => row.year === year && row.sex === 2).map(({ people }) => people),
}));

const [{ curve, measure }] = forecast(years, pyramids, [2000], { bounds: { lower: 0, upper: 95 } });
const [before, real] = pyramids.slice(-2).map((one) => steps(toHistogram(one, edges)));
const lines = [
  { ...before, label: "1990", color: "#999999" },
  { ...real, label: "2000", color: "#0072b2" },
  { ...steps(toHistogram(curve ?? measure, edges)), label: "forecast of 2000", color: "#d55e00" },
];
save("pyramid", plotCurves(lines, { xLabel: "age", yLabel: "% of women" }));
