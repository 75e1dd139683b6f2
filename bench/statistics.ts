// How right the answers about populations are: npm run bench:statistics -- [spread] [tests] [panels] [predict]
import {
  barycenter,
  extrapolate,
  fitRegression,
  type MeasureInput,
  type Options,
  predict,
  regress,
  syntheticControl,
  wasserstein,
} from "toland/sync";
import { PANELS } from "../examples/lib/panels.js";
import { meanVariance, sampleOf, weeksOfWeather } from "../examples/lib/samples.js";
import { normals, uniforms } from "../examples/lib/shapes.js";
import { fastest, printRow, race, runParts } from "./timing.js";

const [normal, uniform] = [normals(1), uniforms(2)];
const list = <T>(count: number, item: (i: number) => T) =>
  Array.from({ length: count }, (_, i) => item(i));
const mean = (values: number[]) => values.reduce((a, b) => a + b) / values.length;
const cloud = (count: number, dim: number, draw = normal) => list(count, () => list(dim, draw));
const percent = (hits: boolean[]) => `${Math.round(100 * mean(hits.map(Number)))}%`;

async function spread(): Promise<void> {
  const weeks = weeksOfWeather();
  const averaged = (all: MeasureInput[]) => (options: Options) =>
    barycenter(
      all,
      all.map(() => 1),
      options,
    );
  const continued =
    ([a, b]: MeasureInput[]) =>
    (options: Options) =>
      extrapolate(a, b, 2, options);
  const cases: [string, number, (options: Options) => { measure: MeasureInput }][] = [
    ["Ten of 200 points in 5-D, averaged", 1, averaged(list(10, () => cloud(200, 5)))],
    ["The same in 20-D", 1, averaged(list(10, () => cloud(200, 20)))],
    [
      "Ten of 200 real weeks of weather, in 14-D",
      1,
      averaged(list(10, (seed) => sampleOf(weeks, 200, seed))),
    ],
    [
      "Two of 400 points in 20-D, extrapolated to t = 2",
      1,
      continued(list(2, () => cloud(400, 20))),
    ],
    [
      "Two of 400 real weeks, extrapolated",
      1,
      continued(list(2, (seed) => sampleOf(weeks, 400, seed))),
    ],
    ["Ten of 30 points in 20-D, averaged", 1, averaged(list(10, () => cloud(30, 20)))],
    ["Two of 30 points in 20-D, extrapolated", 1, continued(list(2, () => cloud(30, 20)))],
    [
      "A uniform and an exponential law in 20-D, averaged",
      0.5 + Math.sqrt(3) / 4,
      averaged([
        cloud(400, 20, () => Math.sqrt(12) * uniform()),
        cloud(400, 20, () => -Math.log(uniform())),
      ]),
    ],
  ];
  printRow("Samples", "True variance", "Raw", "Calibrated", "Times as long");
  for (const [name, truth, solve] of cases) {
    const solves = (["raw", "calibrated"] as const).map(
      (kind) => () => solve({ spread: kind, threads: 1 }),
    );
    const [raw, calibrated] = await race(solves, 3);
    printRow(
      name,
      ...[truth, ...solves.map((one) => meanVariance(one().measure))].map((x) => x.toFixed(2)),
      `${(calibrated / raw).toFixed(1)}×`,
    );
  }
}

/** The first covariate widens the measures by `effect`, and raises their noise. The second goes with it, and does nothing. */
function study(count: number, effect: number) {
  const covariates = list(count, uniform).map((x) => [x, x + 0.4 * normal()]);
  const measures = covariates.map(([x]) => {
    const [shift, width] = [(0.2 + 0.3 * x) * normal(), 4 + effect * x + uniform() - 0.5];
    return { probabilities: [0, 1], quantiles: [shift - width / 2, shift + width / 2] };
  });
  return fitRegression(covariates, measures, { seed: Math.floor(1e9 * uniform()) });
}

function tests(): void {
  printRow(
    "Measures",
    "False alarms, overall",
    "Of an idle covariate",
    "Power",
    "All five intervals hold",
  );
  for (const count of [8, 20, 50, 200]) {
    const [idle, widened] = [0, 2].map((effect) => list(1000, () => study(count, effect)));
    const alarms = (k: number) =>
      percent(widened.map(({ covariates }) => (covariates[k].pValue ?? 1) <= 0.05));
    const holds = widened.map(({ covariates: [{ effects = [] }] }) =>
      effects.every(
        ({ probability, lower, upper }) =>
          lower <= 2 * probability - 1 && 2 * probability - 1 <= upper,
      ),
    );
    printRow(
      count,
      percent(idle.map(({ pValue }) => pValue <= 0.05)),
      alarms(1),
      alarms(0),
      percent(holds),
    );
  }
  const offLine = (effect: number) =>
    list(400, (seed) => {
      const times = list(12, (t) => t);
      const clouds = times.map((t) => cloud(20, 3, () => (1 + effect * t) * normal()));
      return fitRegression(times, clouds, { seed, epsilon: 0, maxIterations: 0 }).pValue <= 0.05;
    });
  printRow("12 clouds in 3-D", percent(offLine(0)), "", percent(offLine(0.2)), "");
}

/** Each unit is taken as treated in turn, from two thirds of the way. Nothing was done, so its later periods are the truth. */
function panels(): void {
  const methods: Options[] = [
    { signed: false, ridge: 0, offset: false },
    { ridge: 0, offset: false },
    { signed: false },
    {},
  ];
  printRow(
    "Panel",
    "Units × periods",
    "Error of weights ≥ 0",
    "The last value",
    "Signed, untuned",
    "Weights ≥ 0, tuned",
    "Default",
    "False alarms at 0.2",
  );
  const all = Object.entries(PANELS).map(([name, load]) => {
    const { samples, periods } = load();
    const start = Math.round((2 * periods.length) / 3);
    const results = methods.map((options) =>
      samples.map((own, u) =>
        syntheticControl(own, samples.toSpliced(u, 1), { start, ...options }),
      ),
    );
    const [plain, ...others] = results.map((each) =>
      mean(each.flatMap(({ distances }) => [...distances.subarray(start)])),
    );
    const last = mean(
      samples.flatMap((own) =>
        own.slice(start).map((later) => wasserstein(own[start - 1], later).distance),
      ),
    );
    const ratios = [last, ...others].map((error) => error / plain);
    printRow(
      name,
      `${samples.length} × ${periods.length}`,
      plain,
      ...ratios.map((x) => x.toFixed(2)),
      percent(results[3].map(({ pValue }) => pValue <= 0.2)),
    );
    return ratios;
  });
  printRow(
    "Geometric mean",
    "",
    "",
    ...all[0].map((_, m) => Math.exp(mean(all.map((ratios) => Math.log(ratios[m])))).toFixed(2)),
    "",
  );
}

async function prediction(): Promise<void> {
  printRow("Histograms of 20 bins", "predict", "regress", "Their distance, in bins");
  for (const count of [400, 4000]) {
    const covariates = list(count, uniform);
    const measures = covariates.map((x) => ({
      edges: list(21, (i) => i),
      counts: list(20, (i) => 1 + uniform() + x * i),
    }));
    const model = fitRegression(covariates, measures);
    const stored = await fastest(() => predict(model, [1.5])[0], 300);
    const whole = await fastest(() => regress(covariates, measures, [1.5])[0], 3);
    printRow(
      count,
      stored.milliseconds,
      whole.milliseconds,
      wasserstein(stored.result.curve ?? [], whole.result.curve ?? []).distance.toExponential(0),
    );
  }
}

void runParts({ spread, tests, panels, predict: prediction });
