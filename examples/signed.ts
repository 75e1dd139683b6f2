// A barycenter with two positive weights and a negative one (K = 1, L = 2): heart + cross − disc.
import { plotConvergence, plotPanels } from "toland/plot";
import { barycenter } from "toland/sync";
import { save } from "./lib/save.js";
import { shape } from "./lib/shapes.js";

const names = ["heart", "cross", "disc"] as const;
const measures = names.map((name) => shape(name, 1000));
const weights = [0.75, 0.75, -0.5];
const result = barycenter(measures, weights);
const mean = barycenter(measures, [1, 1, 0]);

const panels = [
  ...measures.map((measure, i) => ({
    title: `${weights[i]} × ${names[i]}`,
    layers: [{ measure }],
  })),
  { title: "signed barycenter", layers: [{ measure: result.measure, color: "#d55e00" }] },
  { title: "without the disc", layers: [{ measure: mean.measure, color: "#009e73" }] },
];
save("signed", plotPanels(panels, { columns: 5, width: 170, height: 170 }));
save("signed-convergence", plotConvergence([result], { title: "The DC loop" }));
