// Whole solves on several kinds of input. Their pass counts do not depend on the machine's load.
import {
  barycenter,
  type Convergence,
  extrapolate,
  type Measure,
  regress,
  transport,
  wasserstein,
} from "toland/sync";
import { moved, shape } from "../examples/lib/shapes.js";
import { FAMILIES } from "./families.js";
import { converged, fastest, type Metric } from "./timing.js";

const KINDS = ["shapes", "mixtures", "uneven masses", "postal codes", "3-D mixtures"] as const;

const SOLVES: Record<string, (measures: Measure[]) => Convergence> = {
  "transport, ε = 1e-3": ([a, b]) => transport(a, b, { epsilon: 1e-3 }),
  "transport, ε = 1e-4": ([a, b]) => transport(a, b, { epsilon: 1e-4 }),
  wasserstein: ([a, b]) => wasserstein(a, b),
  extrapolation: ([a, b]) => extrapolate(a, b, 2),
  "exact extrapolation": ([a, b]) => extrapolate(a, b, 2, { epsilon: 0 }),
  "barycenter, (1, 1, 1)": (measures) => barycenter(measures, [1, 1, 1]),
  "barycenter, (1, 1, −1)": (measures) => barycenter(measures, [1, 1, -1]),
};

async function* measure(name: string, solve: () => Convergence[]): AsyncGenerator<Metric> {
  const { milliseconds, result } = await fastest(solve, 2, 1000);
  yield {
    name: `${name}: passes`,
    unit: "passes",
    value: result.reduce((sum, one) => sum + converged(one).passes, 0),
  };
  yield { name: `${name}: time`, unit: "ms", value: milliseconds };
}

/** Each figure adds up five inputs, since rounding alone can change one descent's path. */
export async function* solves(): AsyncGenerator<Metric> {
  const inputs = KINDS.map((kind) => FAMILIES[kind](1000));
  for (const [name, solve] of Object.entries(SOLVES)) {
    yield* measure(`${name}, 5 × 1,000 points`, () => inputs.map(solve));
  }
  // Gaussian tails are where the solvers' passes grow fastest with the number of points.
  const tailed = FAMILIES.mixtures(12_000);
  yield* measure("extrapolation and barycenter, mixtures of 12,000 points", () => [
    SOLVES.extrapolation(tailed),
    SOLVES["barycenter, (1, 1, 1)"](tailed),
  ]);
  const times = Array.from({ length: 50 }, (_, i) => i);
  const measures = times.map((time) => moved(shape("heart", 100, time + 1), 1 + time / 50));
  const queries = Array.from({ length: 100 }, (_, q) => 0.6 * q);
  yield* measure("regression, 50 measures, 100 queries", () =>
    regress(times, measures, queries, { chained: true }),
  );
}
