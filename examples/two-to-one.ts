// 2-to-1 extrapolation: away from a mix of a ring and a triangle, through a square.
import { plotPanels } from "toland/plot";
import { extrapolate } from "toland/sync";
import { save } from "./lib/save.js";
import { shape } from "./lib/shapes.js";

const [ring, triangle, square] = [shape("ring", 600), shape("triangle", 600), shape("square", 600)];

const panels = [1, 0.5, 0].flatMap((lambda) => {
  const from = { measures: [ring, triangle], weights: [lambda, 1 - lambda] };
  const sources = from.measures.filter((_, k) => from.weights[k] > 0);
  return [
    {
      title: `sources, λ = ${lambda}`,
      layers: sources.map((measure) => ({ measure, color: "#999999" })),
    },
    ...[1, 1.5, 2, 3].map((t) => ({
      title: `t = ${t}`,
      layers: [{ measure: extrapolate(from, square, t).measure }],
    })),
  ];
});
save(
  "two-to-one",
  plotPanels(panels, { title: "Extrapolation over λ and t", columns: 5, width: 160, height: 160 }),
);
