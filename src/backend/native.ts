import { messageOf, TolandError } from "../errors.js";
import { loadAddon } from "../host/files.js";
import { environment } from "../host/runtime.js";
import { readChoice } from "../validate/checks.js";
import type { Backend, Poll } from "./backend.js";

const INSTRUCTION_SETS = ["avx512", "avx2", "baseline"];

export interface NativeContext {
  simd: string;
  threads: number;
  poll: Poll;
}

export type Addon = {
  [Name in keyof Backend]: (
    context: NativeContext,
    ...args: Parameters<Backend[Name]>
  ) => ReturnType<Backend[Name]>;
} & {
  /** Those that this processor runs, widest first. */
  instructionSets: string[];
  openmp: boolean;
  /** Vector exponentials a second, on one thread. */
  exponentialRate(context: NativeContext): number;
};

export type Loaded = { addon: Addon; error?: undefined } | { addon?: undefined; error: string };

let loaded: Loaded | undefined;

export function loadNative(): Loaded {
  try {
    loaded ??= { addon: loadAddon() as Addon };
  } catch (error) {
    loaded = { error: messageOf(error).split("\n")[0] };
  }
  return loaded;
}

/** The widest instruction set that the processor runs and TOLAND_SIMD allows. */
export function instructionSet(addon: Addon): string {
  const cap = environment("TOLAND_SIMD");
  if (!cap) return addon.instructionSets[0];
  const widest = INSTRUCTION_SETS.indexOf(readChoice(cap, "TOLAND_SIMD", INSTRUCTION_SETS));
  return addon.instructionSets.filter((name) => INSTRUCTION_SETS.indexOf(name) >= widest)[0];
}

export function nativeBackend(addon: Addon, { simd, threads, poll }: NativeContext): Backend {
  // What poll throws is kept here and thrown again, so that it arrives as the very same value.
  let stop: { reason: unknown } | undefined;
  const context: NativeContext = {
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
    order: (points, dim) => call(() => addon.order(context, points, dim)),
    pass: (request) => call(() => addon.pass(context, request)),
    project: (...args) => call(() => addon.project(context, ...args)),
    sortedProjections: (...args) => call(() => addon.sortedProjections(context, ...args)),
    sumRows: (...args) => call(() => addon.sumRows(context, ...args)),
    eigen: (...args) => call(() => addon.eigen(context, ...args)),
    solve: (problems) => call(() => addon.solve(context, problems)),
    bestPairs: (search) => call(() => addon.bestPairs(context, search)),
    exactTransport: (...args) => call(() => addon.exactTransport(context, ...args)),
    denseTransport: (request) => call(() => addon.denseTransport(context, request)),
    exactCosts: (pairs) => call(() => addon.exactCosts(context, pairs)),
    interiorPoint: (request) => call(() => addon.interiorPoint(context, request)),
  };
}
