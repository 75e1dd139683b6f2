// What a barycenter is, and what a negative weight does.
import { plotCurves, plotPanels } from "toland/plot";
import { barycenter, toHistogram } from "toland/sync";
import { save } from "./lib/save.js";
import { shape } from "./lib/shapes.js";
import { steps } from "./lib/steps.js";

const [GREY, BLUE, ORANGE] = ["#999999", "#0072b2", "#d55e00"];

const edges = Array.from({ length: 101 }, (_, i) => i / 5);
const bell = (mean: number, width: number) => {
  const counts = edges.slice(1).map((edge) => Math.exp(-(((edge - 0.1 - mean) / width) ** 2) / 2));
  return toHistogram({ edges, counts }, edges);
};
const [narrow, wide] = [bell(3, 0.6), bell(15, 1.4)];
const { curve, measure } = barycenter([narrow, wide], [1, 1]);
const mixture = {
  ...narrow,
  counts: narrow.counts.map((share, bin) => (share + wide.counts[bin]) / 2),
};
const lines = [
  ...[narrow, wide].map((one) => ({ ...steps(one), label: "two inputs", color: GREY })),
  { ...steps(mixture), label: "bin by bin", color: BLUE },
  { ...steps(toHistogram(curve ?? measure, edges)), label: "barycenter", color: ORANGE },
];
save("average", plotCurves(lines, { yLabel: "% of the mass", height: 200 }));

const stretched = (points: Float64Array) =>
  points.map((x, at) => (at % 2 === 0 ? 1.1 * x + 1.3 : 1.5 * x - 0.25));
const a = shape("star", 500);
const b = { ...a, points: stretched(a.points) };
const inputs = [a, b].map((one) => ({ measure: one, label: "a, on the left, and b", color: GREY }));
const panels = [0.5, 2].map((weight) => ({
  title: `weights ${1 - weight} on a, ${weight} on b`.replace("-", "−"),
  layers: [
    ...inputs,
    {
      measure: barycenter([a, b], [1 - weight, weight]).measure,
      label: "barycenter",
      color: ORANGE,
    },
  ],
}));
save("weights", plotPanels(panels, { width: 380, height: 200 }));
