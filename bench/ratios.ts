// Ratios of two times from this run. Smaller is better, so a speed-up of 20 is 0.05.
import { barycenter, extrapolate, info, type Options, wasserstein } from "toland/sync";
import { mixture } from "../examples/lib/shapes.js";
import { loadNative } from "../src/backend/native.js";
import { createBackend } from "../src/backend/select.js";
import { FAMILIES } from "./families.js";
import { converged, fastest, type Metric, race, threeDigits } from "./timing.js";

export function ratio(name: string, value: number, target: string): Metric {
  return { name, unit: "ratio", value, extra: `1/${threeDigits(1 / value)}; target ${target}` };
}

/** A pass over every pair, with row sums, column sums and means, through the backend's interface. */
function densePass(simd: string, threads: number, count: number) {
  const [rows, columns] = FAMILIES.shapes(count);
  const potential = columns.masses.map(
    (_, i) => Math.hypot(...columns.points.subarray(2 * i, 2 * i + 2)) ** 2 / 2,
  );
  const engine = { backend: simd === "none" ? "js" : "native", simd } as const;
  const backend = createBackend(engine, threads, () => threads);
  return () => backend.pass({ rows, columns, potential, epsilon: 1e-3, slack: 0, moments: 1 });
}

async function* kernel(): AsyncGenerator<Metric> {
  const { simd, threads } = info();
  const { addon, error } = loadNative();
  if (!addon) throw new Error(error);
  const [js, one, all] = await race(
    [densePass("none", 1, 1000), densePass(simd, 1, 1000), densePass(simd, threads, 1000)],
    30,
  );
  yield ratio("pass, 1,000 points: native ÷ JS", all / js, "1/15");
  yield ratio("pass, 1,000 points: native on one thread ÷ JS", one / js, "none");

  const count = 6000;
  let rate = 0;
  const exponentials = () =>
    (rate = Math.max(rate, addon.exponentialRate({ simd, threads: 1, poll: () => 1 })));
  const [alone, paired] = await race(
    [densePass(simd, 1, count), densePass(simd, 2, count), exponentials],
    60,
  );
  const share = (1000 * count * count) / alone / rate;
  const extra = `${Math.round(100 * share)}% of ${threeDigits(rate / 1e9)} G exponentials a second; target 50%`;
  yield { name: "dense pass ÷ its exponentials alone", unit: "ratio", value: 1 / share, extra };
  yield ratio("dense pass: two threads ÷ one", paired / alone, "1/1.8");
}

/** Both methods run to the same residual; their true errors come from a much tighter solve. */
async function* againstSista(): AsyncGenerator<Metric> {
  const [from, to] = FAMILIES.shapes(1000);
  const [epsilon, t] = [1e-3, 2];
  const solve = (options: Options) =>
    converged(extrapolate(from, to, t, { epsilon, debias: false, ...options })).measure.points;
  const exact = solve({ tolerance: 1e-9 });
  const errorOf = (points: Float64Array) =>
    Math.sqrt(points.reduce((sum, x, at) => sum + (x - exact[at]) ** 2, 0) / 1000);
  const sista = await fastest(
    () => solve({ method: "sista", step: (8 * epsilon) / (t - 1), tolerance: 1e-4 }),
    3,
    4000,
  );
  let tolerance = 1e-4;
  while (errorOf(solve({ tolerance })) > errorOf(sista.result)) tolerance /= 2;
  const auto = await fastest(() => solve({ tolerance }), 15);
  const metric = ratio(
    "extrapolation: default ÷ SISTA",
    auto.milliseconds / sista.milliseconds,
    "1/15",
  );
  yield {
    ...metric,
    extra: `${metric.extra}; errors ${errorOf(auto.result).toPrecision(2)} and ${errorOf(sista.result).toPrecision(2)}`,
  };
}

async function* onTheLine(): AsyncGenerator<Metric> {
  const all = [1, 2, 3].map((seed) => mixture(1e6, 1, seed).points);
  const [a, b] = all;
  const [sort, ...times] = await race(
    [
      () => a.toSorted(),
      () => wasserstein(a, b),
      () => extrapolate(a, b, 2),
      () => barycenter(all, [1, 1, -1]),
    ],
    4,
  );
  for (const [k, name] of ["wasserstein", "extrapolation", "barycenter"].entries()) {
    const value = times[k] / (sort * (k === 2 ? 3 : 2));
    yield {
      name: `${name} on the line, 1,000,000 points ÷ sorting them`,
      unit: "ratio",
      value,
      extra: `${threeDigits(times[k])} ms`,
    };
  }
}

export async function* ratios(): AsyncGenerator<Metric> {
  yield* kernel();
  yield* againstSista();
  yield* onTheLine();
}
