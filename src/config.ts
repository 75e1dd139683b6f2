import { mustBe } from "./errors.js";
import { cpuQuota, memoryLimit } from "./host/cgroups.js";
import { builtin, environment } from "./host/runtime.js";
import { readCount, readRecord } from "./validate/checks.js";

export interface Limits {
  /** Points in one call, over all its measures. */
  points: number;
  dimension: number;
  /** Measures in one call. */
  measures: number;
  particles: number;
  /** Queries in one regression. */
  queries: number;
  starts: number;
  /** Bytes that one call is estimated to need; also those of all running calls together. */
  memory: number;
}

export interface Configuration {
  /** The one budget that all calls from this thread share. */
  threads: number;
  /** How many promised calls may wait before the next is rejected with BUSY. */
  maxQueue: number;
  limits: Limits;
}

export type ConfigurationChanges = Partial<Omit<Configuration, "limits">> & {
  limits?: Partial<Limits>;
};

const MOST_THREADS = 1024;
/** Where the runtime does not say, as in a browser. */
const ASSUMED_MEMORY = 2 ** 31;

let current: Configuration | undefined;
let allowedCpus: number | undefined;

function wholeCpus(): number {
  return (allowedCpus ??= Math.max(1, Math.floor(cpuQuota())));
}

/** OMP_NUM_THREADS may list a count for each level of nesting. The first is the outermost. */
function defaultThreads(): number {
  const stated = /^\s*(\d+)\s*(?:,|$)/.exec(environment("OMP_NUM_THREADS") ?? "");
  const cores = builtin("os")?.availableParallelism?.() ?? 1;
  return Number(stated?.[1]) || Math.min(cores, wholeCpus());
}

export function configuration(): Configuration {
  return (current ??= {
    threads: Math.min(defaultThreads(), MOST_THREADS),
    maxQueue: 10_000,
    limits: {
      points: 50_000_000,
      dimension: 16_384,
      measures: 100_000,
      particles: 10_000_000,
      queries: 100_000,
      starts: 10_000,
      memory: Math.floor(
        0.75 * Math.min(memoryLimit(), builtin("os")?.totalmem?.() || ASSUMED_MEMORY),
      ),
    },
  });
}

/**
 * The threads over which solves may spread: the budget, within the CPU quota. A shared solve takes
 * more CPU time in all, so past the quota it would end later than on one thread.
 */
export function threadsToShare(): number {
  return Math.min(configuration().threads, wholeCpus());
}

/**
 * Changes the thread budget, the queue's length or the limits, and returns what now holds.
 *
 * @example
 * console.log(configure({ threads: 1 }).threads); // → 1
 */
export function configure(changes?: ConfigurationChanges): Configuration {
  const next = structuredClone(configuration());
  const given = readRecord(changes, "settings", Object.keys(next));
  if (given.threads !== undefined) next.threads = readCount(given.threads, "settings.threads");
  if (next.threads > MOST_THREADS)
    throw mustBe("settings.threads", `at most ${MOST_THREADS}`, next.threads);
  if (given.maxQueue !== undefined)
    next.maxQueue = readCount(given.maxQueue, "settings.maxQueue", 0);
  const limits = readRecord(given.limits, "settings.limits", Object.keys(next.limits));
  for (const name of Object.keys(next.limits) as (keyof Limits)[]) {
    if (limits[name] !== undefined)
      next.limits[name] = readCount(limits[name], `settings.limits.${name}`);
  }
  current = next;
  allowedCpus = undefined; // a running container can be resized
  return structuredClone(next);
}
