// As t falls to 1, the origin of a 2-to-1 extrapolation tends to the linearized barycenter.
import { plotPanels } from "toland/plot";
import { extrapolate, linearizedBarycenter, wasserstein } from "toland/sync";
import { save } from "./lib/save.js";
import { shape } from "./lib/shapes.js";

const from = { measures: [shape("ring", 600), shape("star", 600)], weights: [0.7, 0.3] };
const base = shape("square", 600);
const options = { epsilon: 1e-4, debias: false };
const limit = linearizedBarycenter(base, from.measures, from.weights, options).measure;

const panels = [5, 2, 1.3, 1.02].map((t) => {
  const { origin } = extrapolate(from, base, t, options);
  const { distance } = wasserstein(origin, limit);
  return {
    title: `t = ${t}: ${distance.toFixed(4)} away`,
    layers: [{ measure: origin, label: "origin" }],
  };
});
panels.push({ title: "the limit", layers: [{ measure: limit, label: "linearized barycenter" }] });
save(
  "origin",
  plotPanels(panels, { title: "The origin as t falls to 1", columns: 5, width: 160, height: 160 }),
);
