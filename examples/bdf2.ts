// A BDF2 step built on `extrapolate` is of second order, where Euler's is of first.
import { plotCurves } from "toland/plot";
import { wasserstein } from "toland/sync";
import { byBdf2, byEuler, exactFlow } from "./lib/bdf2.js";
import { save } from "./lib/save.js";
import { moved, shape } from "./lib/shapes.js";

const start = moved(shape("star", 80), 2, [-0.5, -0.5]);
const steps = [4, 8, 16, 32, 64];

const curves = Object.entries({ Euler: byEuler, BDF2: byBdf2 }).map(([name, scheme]) => {
  const y = steps.map(
    (count) => wasserstein(scheme(start, 0.5, count), exactFlow(start, 0.5)).distance,
  );
  return { label: `${name}, order ${Math.log2(y[3] / y[4]).toFixed(2)}`, x: steps, y };
});
save(
  "bdf2",
  plotCurves(curves, {
    title: "Error at time ½",
    xLabel: "steps",
    yLabel: "W₂ distance",
    logX: true,
    logY: true,
  }),
);
