// What signed barycenters are for: a real distribution carried forward, and how well that has worked
// on ten real series. Life expectancy is Gapminder's (CC BY 4.0), through the package vega-datasets.
import { forecast, toHistogram } from "toland";
import { parseSeries } from "toland/io";
import { plotForecast } from "toland/plot";
import type { MeasureInput } from "toland/sync";
import { backtest, firstForecast, geometricMean, isLine, meanErrors } from "./lib/backtest.js";
import { readDataset } from "./lib/datasets.js";
import { save } from "./lib/save.js";
import { SERIES } from "./lib/series.js";
import { smoothingError } from "./lib/smoothing.js";

const [YOUNGEST, OLDEST, YEAR] = [35, 90, 2015];
const edges = Array.from({ length: (OLDEST - YOUNGEST) / 2.5 + 1 }, (_, k) => YOUNGEST + 2.5 * k);
const columnOf = (age: number) => Math.round((age - YOUNGEST) * 1.2);
const printRow = (label: string, row: string) => console.log(label.padStart(15), row);

function printBars(label: string, measure: MeasureInput): void {
  const bar = (share: number) => " ▁▂▃▄▅▆▇█"[Math.min(Math.ceil(30 * share), 8)].repeat(3);
  printRow(label, Array.from(toHistogram(measure, edges).counts, bar).join(""));
}

async function carryForward(): Promise<void> {
  const options = { by: "year", columns: ["life_expect"] };
  const { covariates, measures, labels } = parseSeries(readDataset("gapminder.json"), options);
  const [next] = await forecast(covariates, measures, [YEAR], { probabilities: [0.1, 0.5, 0.9] });

  console.log(
    "Life expectancy in 62 countries. Nine times in ten, a percentile falls in its band.",
  );
  for (const m of [0, 5, 10]) printBars(labels[m], measures[m]);
  printBars(`forecast ${YEAR}`, next.measure);
  for (const { probability, value, lower, upper } of next.bands ?? []) {
    const [from, at, to] = [lower, value, upper].map(columnOf);
    printRow(
      `p${100 * probability}: ${value.toFixed(1)}`,
      `${" ".repeat(from)}${"─".repeat(at - from)}●${"─".repeat(to - at)}`,
    );
  }
  printRow(
    "years",
    edges
      .filter((_, k) => k % 4 === 0)
      .map((edge) => String(edge).padEnd(12))
      .join("")
      .trimEnd(),
  );

  const past = measures.map((measure, m) => ({ measure, label: labels[m] }));
  save(
    "forecast",
    plotForecast(past, [{ ...next, label: String(YEAR) }], { xLabel: "life expectancy, years" }),
  );
}

async function main(): Promise<void> {
  await carryForward();
  const print = (name: string, ...cells: string[]) =>
    console.log(name.padEnd(46) + cells.map((cell) => cell.padStart(11)).join(""));
  const ratios = await Promise.all(
    Object.values(SERIES).map(async (load) => {
      const series = load();
      const { forecast, noChange, shift } = meanErrors(await backtest(series));
      const smoothing = isLine(series) ? smoothingError(series, firstForecast(series)) : NaN;
      return [noChange, shift, smoothing].map((error) => forecast / error);
    }),
  );
  const shown = (ratio: number) =>
    ratio ? `${ratio > 1.005 ? "loss " : ""}${ratio.toFixed(2)}` : "";
  console.log();
  print("Backtest: the error as a share of that of", "no change", "a shift", "smoothing");
  Object.keys(SERIES).forEach((name, s) => print(name, ...ratios[s].map(shown)));
  const means = ratios[0].map((_, k) => geometricMean(ratios.map((row) => row[k]).filter(Boolean)));
  print("Geometric mean", ...means.map(shown));
}

void main();
