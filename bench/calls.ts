// The calls that the benchmarks make on a family's three measures, at default options.
import {
  barycenter,
  type Convergence,
  extrapolate,
  type Measure,
  type Options,
  transport,
  wasserstein,
} from "toland/sync";

export type Call = (measures: Measure[], options?: Options) => Convergence;

export const CALLS = {
  transport: ([a, b], options) => transport(a, b, options),
  wasserstein: ([a, b], options) => wasserstein(a, b, options),
  extrapolation: ([a, b], options) => extrapolate(a, b, 2, options),
  "exact extrapolation": ([a, b], options) => extrapolate(a, b, 2, { ...options, epsilon: 0 }),
  barycenter: (measures, options) => barycenter(measures, [1, 1, 1], options),
  "signed barycenter": (measures, options) => barycenter(measures, [0.6, 0.6, -0.2], options),
} satisfies Record<string, Call>;
