// Debiased barycenters of four shapes by the proximal scheme, and τ = 0.85 against Lloyd's τ = 1.
import { plotConvergence, plotPanels } from "toland/plot";
import { barycenter } from "toland/sync";
import { save } from "./lib/save.js";
import { shape } from "./lib/shapes.js";

const corners = (["heart", "star", "ring", "cross"] as const).map((name) => shape(name, 400));
const solve = (s: number, t: number, step: number, tolerance?: number) => {
  const weights = [(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t];
  return barycenter(corners, weights, { method: "proximal", step, tolerance });
};

const shares = [0, 0.25, 0.5, 0.75, 1];
const panels = shares.flatMap((t) =>
  shares.map((s) => ({ layers: [{ measure: solve(s, t, 0.85).measure }] })),
);
save(
  "grid",
  plotPanels(panels, { title: "Debiased barycenters, τ = 0.85", width: 120, height: 120 }),
);

const runs = [0.85, 1].map((tau) => ({ ...solve(0.5, 0.5, tau, 2e-4), label: `τ = ${tau}` }));
save("grid-convergence", plotConvergence(runs, { title: "The middle of the grid" }));
