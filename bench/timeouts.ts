// How long after its timeout each call ends, on one thread.   npm run bench:timeouts [-- REGEX]
import * as toland from "toland/sync";
import { cube, mixture } from "../examples/lib/shapes.js";
import { machine, printRow } from "./timing.js";

/** A call may end this many milliseconds late. */
const MOST_OVERRUN = 50;
const TIMEOUTS = [5, 20, 60, 150, 400];

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
const clouds = (count: number, size: number, dim: number) =>
  upTo(count).map((seed) => ({ points: mixture(size, dim, seed + 1).points, dim }));
const [small, medium, large] = [clouds(3, 300, 2), clouds(3, 3000, 8), clouds(3, 100_000, 2)];
const [wide, lines, series] = [clouds(2, 1000, 256), clouds(3, 500_000, 1), clouds(40, 300, 3)];
const longSeries = clouds(400, 2000, 1);
const gaussians = clouds(3, 600, 400).map(toland.toGaussian);
const image = (phase: number) => ({
  grid: upTo(256 ** 2).map((p) => 1.1 + Math.sin(phase * p)),
  shape: [256, 256],
});
const images = [image(0.01), image(0.02)];
const suite = (seed: number) =>
  Object.fromEntries(
    upTo(100).map((b) => [
      `b${b}`,
      { runs: upTo(10).map((run) => cube(200, 1, seed + 10 * b + run).points) },
    ]),
  );
const suites = [suite(1), suite(5000)];
const signed = [1, 1, -1];
const moved = toland.extrapolate(medium[0], medium[1], 2, { epsilon: 1 });
const queries = cube(50_000, 8, 1);
const model = toland.fitRegression(upTo(40), series);

type Options = Pick<toland.Options, "backend" | "timeout">;
const CALLS: Record<string, (options: Options) => object> = {
  "signed barycenter, 300 points": (o) => toland.barycenter(small, signed, { ...o, starts: 20 }),
  "signed barycenter, 3,000 in 8-D": (o) => toland.barycenter(medium, signed, o),
  "barycenter, 100,000": (o) => toland.barycenter(large, [1, 1, 1], o),
  "barycenter, free masses": (o) =>
    toland.barycenter(medium, [1, 1, 1], { ...o, particles: "free" }),
  "barycenter, on the line": (o) => toland.barycenter(lines, signed, o),
  "barycenter, images": (o) => toland.barycenter(images, [1, 1], o),
  "barycenter, Gaussians": (o) => toland.barycenter(gaussians, signed, o),
  "barycenter, calibrated": (o) =>
    toland.barycenter(medium, [1, 1, 1], { ...o, spread: "calibrated" }),
  "extrapolate, exact": (o) => toland.extrapolate(medium[0], medium[1], 2, { ...o, epsilon: 0 }),
  extrapolationMap: (o) => toland.extrapolationMap(medium[0], moved, queries, o),
  "transport, 100,000": (o) => toland.transport(large[0], large[1], o),
  "transport, 256-D": (o) => toland.transport(wide[0], wide[1], { ...o, plan: true }),
  "wasserstein, p = 1": (o) => toland.wasserstein(medium[0], medium[1], { ...o, p: 1 }),
  "wasserstein, 100,000": (o) => toland.wasserstein(large[0], large[1], o),
  "wasserstein, on the line": (o) => toland.wasserstein(lines[0], lines[1], o),
  slicedWasserstein: (o) => toland.slicedWasserstein(large[0], large[1], o),
  divergence: (o) => toland.divergence(medium[0], medium[1], o),
  distanceMatrix: (o) => toland.distanceMatrix(series, o),
  "distanceMatrix, on the line": (o) => toland.distanceMatrix(longSeries, o),
  compare: (o) => toland.compare(medium[0], medium[1], o),
  "compare, 256-D": (o) => toland.compare(wide[0], wide[1], o),
  "compare, on the line": (o) => toland.compare(lines[0], lines[1], o),
  compareSuite: (o) => toland.compareSuite(suites[0], suites[1], o),
  checkConvexOrder: (o) => toland.checkConvexOrder(medium[0], medium[1], o),
  quantize: (o) => toland.quantize(large[0], 500, o),
  linearizedBarycenter: (o) => toland.linearizedBarycenter(medium[0], medium, signed, o),
  regress: (o) => toland.regress(upTo(40), series, upTo(10), { ...o, bandwidth: "auto" }),
  forecast: (o) => toland.forecast(upTo(40), series, [41], o),
  "forecast, on the line": (o) => toland.forecast(upTo(400), longSeries, [401], o),
  "fitRegression, on the line": (o) => toland.fitRegression(upTo(400), longSeries, o),
  predict: (o) => toland.predict(model, [50], o),
  barycentricWeights: (o) => toland.barycentricWeights(series[0], series.slice(1), o),
};

/** Milliseconds past the timeout; none if the call ended before it. */
function overrunOf(call: (options: Options) => object, options: Required<Options>): number {
  const start = performance.now();
  try {
    call(options);
  } catch (error) {
    if (!(error instanceof toland.TolandError && error.code === "TIMEOUT")) throw error;
  }
  return Math.max(performance.now() - start - options.timeout, 0);
}

toland.configure({ threads: 1 });
process.removeAllListeners("warning");
console.log(`${machine()}\nThe most milliseconds past timeouts of ${TIMEOUTS.join(", ")} ms.`);
const backends = ["native", "wasm", "js"] as const;
printRow("call", ...backends);
for (const [name, call] of Object.entries(CALLS)) {
  if (!new RegExp(process.argv[2] ?? "").test(name)) continue;
  const overruns = backends.map((backend) =>
    Math.max(...TIMEOUTS.map((timeout) => overrunOf(call, { backend, timeout }))),
  );
  printRow(name, ...overruns.map((late) => late.toFixed(0)));
  if (Math.max(...overruns) > MOST_OVERRUN) process.exitCode = 1;
}
