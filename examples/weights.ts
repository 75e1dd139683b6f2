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

const a = shape("disc", 1200);
const star = shape("star", 1200);
const b = { ...star, points: star.points.map((x, at) => (at % 2 === 0 ? x + 3.3 : x)) };
const inputs = [a, b].map((measure) => ({
  measure,
  label: "the inputs: a disc and a star",
  color: GREY,
}));
const panelOf = (title: string, thirds: number[], label: string, color: string) => ({
  title,
  layers: [
    ...inputs,
    ...thirds.map((third) => ({
      measure: barycenter([a, b], [3 - third, third]).measure,
      label,
      color,
    })),
  ],
});
const panels = [
  panelOf(
    "Weights (⅔, ⅓) and (⅓, ⅔) stay between the inputs",
    [1, 2],
    "ordinary barycenters",
    BLUE,
  ),
  panelOf(
    "Weights (−⅓, 1⅓) and (−⅔, 1⅔) carry the change on",
    [4, 5],
    "signed barycenters",
    ORANGE,
  ),
];
save("weights", plotPanels(panels, { width: 740, height: 135, columns: 1 }));
