// One-step errors of `forecast` on real series, beside three other methods, and how often its radius
// and its bands hold the truth.   npm run bench:forecasts
import { forecast, toQuantiles, wasserstein } from "toland/sync";
import {
  backtest,
  firstForecast,
  geometricMean,
  isLine,
  meanErrors,
} from "../examples/lib/backtest.js";
import { OTHER_SERIES, type RealSeries, SERIES } from "../examples/lib/series.js";
import { smoothingError } from "../examples/lib/smoothing.js";
import { printRow } from "./timing.js";

const HORIZONS = [1, 3, 6];
const PASTS = [2, 3, 4, 6, 8, 12, 24, 48];
const PROBABILITIES = [0.1, 0.5, 0.9, 0.99];

async function printErrors(all: typeof SERIES): Promise<void> {
  printRow(
    "Series",
    "Forecasts",
    "`forecast`",
    "No change",
    "Shift",
    "Smoothing",
    "Against the better baseline",
    "Against smoothing",
  );
  printRow(...Array<string>(8).fill("---"));
  const [ofBaselines, ofSmoothing]: number[][] = [[], []];
  for (const [name, load] of Object.entries(all)) {
    const series = load();
    const errors = await backtest(series);
    const { forecast, noChange, shift } = meanErrors(errors);
    const smoothing = isLine(series) ? smoothingError(series, firstForecast(series)) : undefined;
    ofBaselines.push(forecast / Math.min(noChange, shift));
    if (smoothing) ofSmoothing.push(forecast / smoothing);
    const ratios = [ofBaselines.at(-1), smoothing && ofSmoothing.at(-1)].map(
      (ratio) => ratio?.toFixed(2) ?? "",
    );
    printRow(
      name,
      errors.length,
      ...[forecast, noChange, shift, smoothing].map((error) => error?.toPrecision(3) ?? ""),
      ...ratios,
    );
  }
  printRow(
    "Geometric mean",
    "",
    "",
    "",
    "",
    "",
    ...[ofBaselines, ofSmoothing].map((ratios) => geometricMean(ratios).toFixed(2)),
  );
}

/** Up to a dozen windows of each series, for each length of past and each horizon. */
function printCoverage(all: RealSeries[]): void {
  printRow(
    "Measures known",
    "Forecasts",
    "Within `radius`",
    "Within `bands`",
    "`radius` ÷ error, median",
  );
  printRow(...Array<string>(5).fill("---"));
  for (const length of PASTS) {
    const [inRadius, inBands, widths]: number[][] = [[], [], []];
    for (const series of all) {
      const { times, measures, period } = series;
      const options = { period, probabilities: isLine(series) ? PROBABILITIES : undefined };
      const room = times.length - length - 1;
      for (let first = 0; first <= room; first += Math.ceil((room + 1) / 12)) {
        const [past, known] = [
          times.slice(first, first + length),
          measures.slice(first, first + length),
        ];
        const targets = HORIZONS.map((steps) => first + length - 1 + steps).filter(
          (t) => t < times.length,
        );
        forecast(
          past,
          known,
          targets.map((t) => times[t]),
          options,
        ).forEach(({ curve, measure, radius = 0, bands = [] }, q) => {
          const truth = measures[targets[q]];
          const { distance } = wasserstein(curve ?? measure, truth);
          inRadius.push(Number(distance <= radius));
          widths.push(radius / distance);
          for (const { probability, lower, upper } of bands) {
            const [value] = toQuantiles(truth, [probability]).quantiles;
            inBands.push(Number(lower <= value && value <= upper));
          }
        });
      }
    }
    const shareOf = (flags: number[]) =>
      `${Math.round((100 * flags.filter(Boolean).length) / flags.length)}%`;
    printRow(
      length,
      inRadius.length,
      shareOf(inRadius),
      shareOf(inBands),
      widths.sort((a, b) => a - b)[widths.length >> 1].toFixed(1),
    );
  }
}

async function main(): Promise<void> {
  for (const all of [SERIES, OTHER_SERIES]) {
    await printErrors(all);
    console.log();
  }
  printCoverage(Object.values({ ...SERIES, ...OTHER_SERIES }).map((load) => load()));
}

void main();
