// Life expectancy in 62 countries, and its forecast. The data is Gapminder's, under CC BY 4.0.
import { parseSeries } from "toland/io";
import { plotForecast } from "toland/plot";
import { forecast } from "toland/sync";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";

const options = { by: "year", columns: ["life_expect"] };
const { covariates, measures, labels } = parseSeries(readDataset("gapminder.json"), options);
const [next] = forecast(covariates, measures, [2010]);
const past = measures.map((measure, m) => ({ measure, label: labels[m] }));
save("forecast", plotForecast(past, [{ ...next, label: "2010" }], { xLabel: "life expectancy" }));
