// Generated latency histograms of a service under growing load, and a regression on that load.
import { plotCurves } from "toland/plot";
import { regress, toHistogram, toQuantiles } from "toland/sync";
import { save } from "./lib/save.js";
import { normals } from "./lib/shapes.js";

const edges = [0, ...Array.from({ length: 40 }, (_, bin) => 2 * 1.2 ** bin)];

/** A fixed cost, and a wait that grows with the load. */
function measured(load: number) {
  const normal = normals(load);
  const requests = Array.from(
    { length: 50_000 },
    () => 8 * Math.exp(0.3 * normal()) + (load / 50) * Math.exp(normal()),
  );
  return toHistogram(requests, edges);
}

const loads = [100, 200, 300, 400];
const histograms = loads.map(measured);
const [{ curve, measure }] = regress(loads, histograms, [800], { bounds: { lower: 0 } });

const tails = Array.from({ length: 60 }, (_, p) => 0.9 * 0.9 ** p);
const tailOf = (one: Parameters<typeof toQuantiles>[0]) => ({
  x: toQuantiles(
    one,
    tails.map((tail) => 1 - tail),
  ).quantiles,
  y: tails,
});
const lines = [
  ...histograms.map((one) => ({ ...tailOf(one), label: "100 to 400 a second", color: "#999999" })),
  { ...tailOf(measured(800)), label: "800, measured", color: "#0072b2" },
  { ...tailOf(curve ?? measure), label: "800, predicted", color: "#d55e00", dashed: true },
];
save(
  "latency",
  plotCurves(lines, {
    xLabel: "milliseconds",
    yLabel: "share of requests that are slower",
    logX: true,
    logY: true,
  }),
);
