// The main job: forecast the world's distribution of fertility and life expectancy from earlier
// years. The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries, standardize } from "toland/io";
import { plotPanels } from "toland/plot";
import { forecast, info } from "toland/sync";
import { backtest, type Errors, meanErrors } from "./lib/backtest.js";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

/** Both baselines need two years, so the third is the first that all can forecast. */
const KNOWN_AT_FIRST = 2;

const { covariates: years, measures: inYears } = parseSeries(readDataset("gapminder.json"), {
  by: "year",
  columns: ["fertility", "life_expect"],
  mass: "pop",
});
// The units come from the first years alone, so that the future does not leak into a forecast.
const { apply, restore } = standardize(inYears.slice(0, KNOWN_AT_FIRST));
const measures = inYears.map((measure) => apply(measure));

const { backend, simd, threads } = info();
console.log(`Backend: ${backend}, instruction set: ${simd}, threads: ${threads}`);
console.log("Each year, from those before it. Errors are W₂ distances, in standard deviations.");
const print = (...cells: string[]) => console.log(cells.map((cell) => cell.padStart(11)).join(""));
const printErrors = (label: string, { forecast, noChange, shift }: Omit<Errors, "time">) =>
  print(label, ...[forecast, noChange, shift].map((error) => error.toFixed(3)));
const errors = backtest(years, measures, KNOWN_AT_FIRST);
print("year", "forecast", "no change", "shift");
for (const one of errors) printErrors(String(one.time), one);
printErrors("mean", meanErrors(errors));

const last = errors[errors.length - 1];
const [next] = forecast(years, measures, [last.time]);
const truth = { measure: inYears[years.length - 1], label: `real ${last.time}`, color: "#999999" };
const panels = [
  {
    title: `No change: W₂ = ${last.noChange.toFixed(3)}`,
    layers: [
      truth,
      { measure: inYears[years.length - 2], label: `real ${years[years.length - 2]}` },
    ],
  },
  {
    title: `Forecast: W₂ = ${last.forecast.toFixed(3)}`,
    layers: [truth, { measure: restore(next.measure), label: `forecast of ${last.time}` }],
  },
];
save(
  "gapminder",
  plotPanels(panels, {
    title: `The world in ${last.time}, from the years before; area is population`,
    xLabel: "children per woman",
    yLabel: "life expectancy, years",
    equalUnits: false,
    width: 340,
    height: 280,
  }),
);
