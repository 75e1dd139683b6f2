// The world as a Gaussian: its fertility and life expectancy, and where the last 25 years lead.
// The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries } from "toland/io";
import { plotCurves } from "toland/plot";
import { extrapolate, type Gaussian, toGaussian } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const { measures, labels } = parseSeries(readDataset("gapminder.json"), {
  by: "year",
  columns: ["fertility", "life_expect"],
});
const of = (year: string) => toGaussian(measures[labels.indexOf(year)]);

/** One standard deviation from the mean. */
function ellipse({ mean, covariance: [xx, xy, , yy] }: Gaussian) {
  const angles = Array.from({ length: 81 }, (_, i) => (i * Math.PI) / 40);
  const [slope, rest] = [xy / Math.sqrt(xx), Math.sqrt(yy - (xy * xy) / xx)];
  return {
    x: angles.map((angle) => mean[0] + Math.sqrt(xx) * Math.cos(angle)),
    y: angles.map((angle) => mean[1] + slope * Math.cos(angle) + rest * Math.sin(angle)),
  };
}

const { gaussian = of("1980") } = extrapolate(of("1955"), of("1980"), 2);
save(
  "gaussians",
  plotCurves(
    [
      ...["1955", "1980", "2005"].map((label) => ({ ...ellipse(of(label)), label })),
      { ...ellipse(gaussian), label: "2005, extrapolated", dashed: true },
    ],
    {
      title: "Countries as a Gaussian",
      xLabel: "children per woman",
      yLabel: "life expectancy, years",
    },
  ),
);
