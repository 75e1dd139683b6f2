// Global regression of snapshots of the gradient flow of ∬W(x − y) + ∫V, with W = ¼(|x|² − 1)² and
// V = x₁⁴ + x₂⁴ + x₁²x₂². The flow is no geodesic, so the error levels off above 0.
import { plotCurves, plotPanels } from "toland/plot";
import { divergence, type Measure, regress } from "toland/sync";
import { save } from "./lib/save.js";
import { moved, shape } from "./lib/shapes.js";

const [END, STEPS] = [0.5, 960];

function eulerStep({ points, masses, dim }: Measure): Measure {
  const next = points.map((x, at) => {
    const other = points[at ^ 1];
    let force = 4 * x ** 3 + 2 * x * other ** 2;
    masses.forEach((mass, j) => {
      const [along, across] = [x - points[2 * j + (at & 1)], other - points[2 * j + (~at & 1)]];
      force += 2 * mass * (along ** 2 + across ** 2 - 1) * along;
    });
    return x - (END / STEPS) * force;
  });
  return { points: next, masses, dim };
}

const flow = [moved(shape("triangle", 200), 1.2, [-0.4, -0.5])];
while (flow.length <= STEPS) flow.push(eulerStep(flow[flow.length - 1]));
const truthAt = (share: number) => flow[Math.round(share * STEPS)];

const queries = [0, 0.5, 1];
const counts = [2, 3, 4, 6, 9, 16, 31];
const fits = counts.map((count) => {
  const shares = Array.from({ length: count }, (_, i) => i / (count - 1));
  return regress(shares, shares.map(truthAt), queries);
});

const panels = queries.map((share, q) => ({
  title: `time ${share * END}`,
  layers: [
    { measure: truthAt(share), label: "flow" },
    { measure: fits[counts.indexOf(16)][q].measure, label: "regression on 16 snapshots" },
  ],
}));
save("flow-regression", plotPanels(panels, { columns: 3, width: 240, height: 240 }));

const curves = queries.map((share, q) => ({
  label: `time ${share * END}`,
  x: counts,
  y: fits.map((fit) => divergence(fit[q].measure, truthAt(share), { epsilon: 1e-3 }).value),
}));
save(
  "flow-error",
  plotCurves(curves, {
    title: "Error of the regression",
    xLabel: "snapshots",
    yLabel: "Sinkhorn divergence",
    logX: true,
  }),
);
