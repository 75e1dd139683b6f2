// A forecast in the plane: the world's fertility and life expectancy in 2005, from the years before.
// The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries, standardize } from "toland/io";
import { plotPanels } from "toland/plot";
import { forecast, wasserstein } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const {
  covariates: years,
  measures: inYears,
  labels,
} = parseSeries(readDataset("gapminder.json"), {
  by: "year",
  columns: ["fertility", "life_expect"],
  mass: "pop",
});
// The units come from the past alone, so that the future does not leak into the forecast.
const { apply, restore } = standardize(inYears.slice(0, -1));
const measures = inYears.map((measure) => apply(measure));
const last = years.length - 1;
const [next] = forecast(years, measures, [years[last]]);

const truth = { measure: inYears[last], label: `real ${labels[last]}`, color: "#999999" };
const guesses = [
  { name: "No change", measure: measures[last - 1], label: `real ${labels[last - 1]}` },
  { name: "Forecast", measure: next.measure, label: `forecast of ${labels[last]}` },
];
const panels = guesses.map(({ name, measure, label }) => ({
  title: `${name}: W₂ = ${wasserstein(measure, measures[last]).distance.toFixed(3)}`,
  layers: [truth, { measure: restore(measure), label }],
}));
save(
  "gapminder",
  plotPanels(panels, {
    title: `The world in ${labels[last]}, from the years before; area is population`,
    xLabel: "children per woman",
    yLabel: "life expectancy, years",
    equalUnits: false,
    width: 340,
    height: 280,
  }),
);
