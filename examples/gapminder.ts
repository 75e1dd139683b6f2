// The main job: forecast the world's distribution of fertility and life expectancy from earlier
// years. The data is Gapminder's (CC BY 4.0), through the npm package vega-datasets.
import { parseSeries, standardize } from "toland/io";
import { plotPanels } from "toland/plot";
import { info, regress, wasserstein } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const [FIRST_YEAR, LAST_KNOWN_YEAR, FORECAST_YEAR] = [1980, 1995, 2005];

const series = parseSeries(readDataset("gapminder.json"), {
  by: "year",
  columns: ["fertility", "life_expect"],
  mass: "pop",
});
const years = series.covariates.filter((year) => year >= FIRST_YEAR && year <= LAST_KNOWN_YEAR);
const inYear = (year: number) => series.measures[series.covariates.indexOf(year)];

// The units come from the known years alone, so that the future does not leak into the forecast.
const { measures, apply, restore } = standardize(years.map(inYear));
const [forecast] = regress(years, measures, [FORECAST_YEAR]);

const real = apply(inYear(FORECAST_YEAR));
const error = wasserstein(forecast.measure, real).distance;
const errorOfNoChange = wasserstein(apply(inYear(LAST_KNOWN_YEAR)), real).distance;
const { backend, simd, threads } = info();
console.log(`Backend: ${backend}, instruction set: ${simd}, threads: ${threads}`);
console.log(
  `Weights: ${years.map((year, i) => `${year}: ${forecast.weights[i].toFixed(2)}`).join(", ")}`,
);
console.log(`Converged: ${forecast.converged}, residual ${forecast.residual.toPrecision(2)}`);
console.log(`W₂ distance to the real ${FORECAST_YEAR}, in standard deviations:`);
console.log(`  forecast   ${error.toFixed(3)}`);
console.log(`  no change  ${errorOfNoChange.toFixed(3)}`);
console.log(error < errorOfNoChange ? "The forecast wins." : "No change wins.");

const truth = { measure: inYear(FORECAST_YEAR), label: `real ${FORECAST_YEAR}`, color: "#999999" };
const panels = [
  {
    title: `No change: W₂ = ${errorOfNoChange.toFixed(3)}`,
    layers: [truth, { measure: inYear(LAST_KNOWN_YEAR), label: `real ${LAST_KNOWN_YEAR}` }],
  },
  {
    title: `Forecast: W₂ = ${error.toFixed(3)}`,
    layers: [truth, { measure: restore(forecast.measure), label: `forecast of ${FORECAST_YEAR}` }],
  },
];
save(
  "gapminder",
  plotPanels(panels, {
    title: `The world in ${FORECAST_YEAR}, from ${FIRST_YEAR}–${LAST_KNOWN_YEAR}; area is population`,
    xLabel: "children per woman",
    yLabel: "life expectancy, years",
    equalUnits: false,
    width: 340,
    height: 280,
  }),
);
