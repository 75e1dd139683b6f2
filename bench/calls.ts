// The calls that the benchmarks make on a family's three measures, at default options.
import * as toland from "toland/sync";

export type Library = typeof toland;
export type Call = (measures: toland.Measure[], options?: toland.Options) => toland.Convergence;

export function callsOf({ barycenter, extrapolate, transport, wasserstein }: Library) {
  return {
    transport: ([a, b], options) => transport(a, b, options),
    wasserstein: ([a, b], options) => wasserstein(a, b, options),
    extrapolation: ([a, b], options) => extrapolate(a, b, 2, options),
    "exact extrapolation": ([a, b], options) => extrapolate(a, b, 2, { ...options, epsilon: 0 }),
    barycenter: (measures, options) => barycenter(measures, [1, 1, 1], options),
    "signed barycenter": (measures, options) => barycenter(measures, [0.6, 0.6, -0.2], options),
  } satisfies Record<string, Call>;
}

export const CALLS = callsOf(toland);
