// Samples of one population have no trend. In 14 dimensions, a raw regression finds one in their spread.
// The data is NOAA's, through the npm package vega-datasets.
import { plotCurves } from "toland/plot";
import { regress } from "toland/sync";
import { meanVariance, sampleOf, weeksOfWeather } from "./lib/samples.js";
import { save } from "./lib/save.js";

const weeks = weeksOfWeather();
const times = [0, 1, 2, 3, 4, 5];
const samples = times.map((time) => sampleOf(weeks, 100, time));
const x = [-3, -1, 1, 2.5, 4, 6, 8];
const curves = (["raw", "calibrated"] as const).map((spread) => ({
  x,
  y: regress(times, samples, x, { spread }).map(({ measure }) => meanVariance(measure)),
  label: spread,
}));
save(
  "spread",
  plotCurves(
    [...curves, { x, y: x.map(() => 1), label: "the population", dashed: true, color: "#999999" }],
    {
      title: "Six samples of 100 weeks of weather, at the times 0 to 5",
      xLabel: "time of the fit",
      yLabel: "variance of a coordinate",
    },
  ),
);
