import { describe, invalid, mustBe } from "../errors.js";
import {
  readBoolean,
  readChoice,
  readCount,
  readNumber,
  readPositive,
  readRecord,
} from "../measure/checks.js";
import type { Settings } from "../solvers/session.js";
import type { Options } from "../types.js";
import type { Reader } from "./reader.js";
import { readWarmStart } from "./results.js";

/** The options that say where and how a call runs, and never change its meaning. */
export type RunOptions = Pick<Options, "backend" | "threads" | "signal" | "onProgress">;

/** Which options a call takes, besides those that every call does. */
export interface OptionRules {
  takes: readonly (keyof Options)[];
  /** Options that it accepts only with the value that it always behaves by. */
  fixes?: Options;
  /** Whether it moves particles, which loosens the default tolerance and takes more memory. */
  moves: boolean;
}

const COMMON = ["tolerance", "maxIterations", "seed", "backend", "threads", "signal", "onProgress"];
const NEUTRAL: Options = { method: "auto", starts: 1, plan: false };

type OptionReader = (value: unknown, place: string, reader: Reader) => unknown;

const READERS: Record<keyof Options, OptionReader> = {
  epsilon: (value, place) =>
    readNumber(value, place, "a finite number ≥ 0", (epsilon) => epsilon >= 0),
  debias: readBoolean,
  tolerance: (value, place) =>
    readNumber(value, place, "a finite number ≥ 1e-16", (x) => x >= 1e-16),
  maxIterations: (value, place) => readCount(value, place, 0),
  particles: readParticles,
  starts(value, place, reader) {
    reader.limit("starts", place, readCount(value, place));
    return value;
  },
  seed: (value, place) => readNumber(value, place, "a whole number", Number.isSafeInteger),
  bandwidth: readPositive,
  method: (value, place) => readChoice(value, place, ["auto", "sista", "proximal"]),
  step: readPositive,
  plan: readBoolean,
  warmStart: readWarmStart,
  backend: (value, place) => readChoice(value, place, ["auto", "native", "js"]),
  threads: (value, place) => readCount(value, place),
  signal(value, place) {
    if (!(value instanceof AbortSignal)) throw mustBe(place, "an AbortSignal", value);
    return value;
  },
  onProgress(value, place) {
    if (typeof value !== "function") throw mustBe(place, "a function", value);
    return value;
  },
};
const NAMES = Object.keys(READERS) as (keyof Options)[];

export function readParticleCount(value: unknown, place: string, reader: Reader): number {
  const count = readCount(value, place);
  reader.limit("particles", place, count);
  reader.grow(place, count);
  return count;
}

function readParticles(value: unknown, place: string, reader: Reader): Settings["particles"] {
  if (typeof value !== "object") return readParticleCount(value, place, reader);
  const start = reader.admit(value, place);
  reader.limit("particles", place, start.count);
  return start.read();
}

export function readOptions(
  input: unknown,
  call: string,
  rules: OptionRules,
  reader: Reader,
): { settings: Settings; run: RunOptions } {
  const given = readRecord(input, "options", NAMES);
  const read: Record<string, unknown> = {};
  for (const name of NAMES) {
    const value = given[name];
    if (value === undefined) continue;
    const place = `options.${name}`;
    if (COMMON.includes(name) || rules.takes.includes(name)) {
      read[name] = READERS[name](value, place, reader);
    } else if (value !== (rules.fixes?.[name] ?? NEUTRAL[name])) {
      throw invalid(`${place} = ${describe(value)} does not apply to ${call}`);
    }
  }
  const { backend, threads, signal, onProgress, ...rest } = read as Partial<Settings> & RunOptions;
  const settings = { tolerance: rules.moves ? 1e-3 : 1e-6, ...rest };
  checkMethod(settings, call, rules);
  return { settings, run: { backend, threads, signal, onProgress } };
}

function checkMethod(
  { method = "auto", step, epsilon }: Settings,
  call: string,
  rules: OptionRules,
): void {
  if (method === "auto" && step !== undefined) {
    throw invalid('options.step needs options.method "sista" or "proximal"');
  }
  if (method === "sista" && epsilon === 0)
    throw mustBe("options.epsilon", '> 0 for method "sista"', 0);
  if (method !== "proximal") return;
  if (!rules.takes.includes("starts"))
    throw invalid(`options.method = "proximal" does not apply to ${call}`);
  if (step !== undefined && step > 1)
    throw mustBe("options.step", 'at most 1 for method "proximal"', step);
}
