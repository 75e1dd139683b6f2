// The C++ core as a backend, whether it runs as an addon or as WebAssembly.
import { messageOf, TolandError } from "../errors.js";
import type { Backend, Poll } from "./backend.js";

export interface CoreContext {
  simd: string;
  threads: number;
  poll: Poll;
}

export type Core = {
  [Name in keyof Backend]: (
    context: CoreContext,
    ...args: Parameters<Backend[Name]>
  ) => ReturnType<Backend[Name]>;
};

export function coreBackend(core: Core, { simd, threads, poll }: CoreContext): Backend {
  // What poll throws is kept here and thrown again, so that it arrives as the very same value.
  let stop: { reason: unknown } | undefined;
  const context: CoreContext = {
    simd,
    threads,
    poll(iteration, residual) {
      try {
        return poll(iteration, residual);
      } catch (reason) {
        stop = { reason };
        throw new Error("stopped", { cause: reason });
      }
    },
  };
  function call<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (stop) throw stop.reason;
      const { code } = error as { code?: unknown };
      if (code !== "INVALID_INPUT" && code !== "LIMIT_EXCEEDED") throw error;
      throw new TolandError(code, messageOf(error));
    }
  }
  return {
    order: (points, dim) => call(() => core.order(context, points, dim)),
    pass: (request) => call(() => core.pass(context, request)),
    project: (...args) => call(() => core.project(context, ...args)),
    sortedProjections: (...args) => call(() => core.sortedProjections(context, ...args)),
    sumRows: (...args) => call(() => core.sumRows(context, ...args)),
    eigen: (...args) => call(() => core.eigen(context, ...args)),
    solve: (problems) => call(() => core.solve(context, problems)),
    bestPairs: (search) => call(() => core.bestPairs(context, search)),
    exactTransport: (...args) => call(() => core.exactTransport(context, ...args)),
    denseTransport: (request) => call(() => core.denseTransport(context, request)),
    exactCosts: (pairs) => call(() => core.exactCosts(context, pairs)),
    interiorPoint: (request) => call(() => core.interiorPoint(context, request)),
  };
}
