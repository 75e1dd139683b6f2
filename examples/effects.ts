// How much each quantile of the world's life expectancy has gained in a year.
// The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries } from "toland/io";
import { plotCurves } from "toland/plot";
import { fitRegression } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const { covariates, measures } = parseSeries(readDataset("gapminder.json"), {
  by: "year",
  columns: ["life_expect"],
});
const probabilities = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95];
const model = fitRegression(covariates, measures, { probabilities });
const [{ effects = [] }] = model.covariates;
const line = (key: "value" | "lower" | "upper") => ({
  x: probabilities,
  y: effects.map((effect) => effect[key]),
  color: "#0072b2",
  dashed: key !== "value",
});
save(
  "effects",
  plotCurves(
    [
      { ...line("value"), label: "effect" },
      { ...line("lower"), label: "joint 95% band" },
      line("upper"),
    ],
    {
      title: `Life expectancy of countries, 1955 to 2005: R² = ${model.rSquared.toFixed(2)}`,
      xLabel: "quantile",
      yLabel: "years gained in a year",
    },
  ),
);
