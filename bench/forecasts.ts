// One-step errors of `forecast` on real series, beside both baselines.   npm run bench:forecasts
import { backtest, meanErrors } from "../examples/lib/backtest.js";
import { SERIES } from "./series.js";

console.log("| Series | Forecasts | `forecast` | No change | Shift | Against the better |");
console.log("| --- | --- | --- | --- | --- | --- |");
const ratios = Object.entries(SERIES).map(([name, load]) => {
  const { times, measures, period } = load();
  // The first forecast knows three measures, or one whole season.
  const all = backtest(times, measures, Math.max(3, period ?? 0), period);
  const { forecast, noChange, shift } = meanErrors(all);
  const ratio = forecast / Math.min(noChange, shift);
  const cells = [forecast, noChange, shift].map((error) => error.toPrecision(3));
  console.log(`| ${name} | ${all.length} | ${cells.join(" | ")} | ${ratio.toFixed(3)} |`);
  return ratio;
});
const mean = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
console.log(`| Geometric mean | | | | | ${mean.toFixed(3)} |`);
