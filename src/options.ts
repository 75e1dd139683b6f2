// Every option: its type, its meaning and how it is checked. Each call lists those that it takes.
import { describe, invalid, mustBe } from "./errors.js";
import { type Bounds, readBounds } from "./measure/input/bounds.js";
import type { Box } from "./measure/box.js";
import { withPoints } from "./measure/curve.js";
import { readWeights } from "./measure/input/read.js";
import type { Reader } from "./measure/input/reader.js";
import { type EarlierResult, readWarmStart } from "./measure/input/results.js";
import type { Measure, MeasureInput, Progress, WarmStart } from "./types.js";
import {
  isList,
  readBoolean,
  readChoice,
  readCount,
  readList,
  readNumber,
  readNumbers,
  readPositive,
  readRecord,
  revived,
} from "./validate/checks.js";

export interface Options {
  /**
   * ε in squared data units: the plan is ∝ exp(−|z − x|²/2ε). 0 solves the unregularised problem.
   * @default from the spacing of the points; 0 for convex order, on the line, and for small or narrowing signed problems
   */
  epsilon?: number;
  /**
   * Use the Sinkhorn divergence in place of the entropic cost.
   * @default true where particles move
   */
  debias?: boolean;
  /**
   * The bound on `residual`.
   * @default 1e-3 where particles move, else 1e-6
   */
  tolerance?: number;
  /** Setting it also silences the warning about a result that has not converged. */
  maxIterations?: number;
  /**
   * How many particles a barycenter has, or a measure to start from and take masses from. With
   * `"free"`, the solver chooses their number and their masses, as the true barycenter needs.
   * @default those of a positive measure
   */
  particles?: number | "free" | MeasureInput;
  /**
   * Keep the best of this many starts: the default one, the other positive inputs, and then random clouds.
   * @default 1
   */
  starts?: number;
  /**
   * Seeds the starts after the first, random directions and permutations.
   * @default 0
   */
  seed?: number;
  /**
   * Makes a regression local, with a Gaussian kernel of this width in the covariates' units.
   * It may be one width for each covariate. `"auto"` takes those that best predict each measure from the others.
   */
  bandwidth?: number | "auto" | ArrayLike<number>;
  /** How much each measure of a regression counts. A weight of 2 is the measure given twice. */
  sampleWeights?: ArrayLike<number>;
  /**
   * `"calibrated"` takes the clouds to be samples, and undoes what sampling does to the answer's covariance.
   * @default "raw", with a warning where that is likely to matter
   */
  spread?: "raw" | "calibrated";
  /**
   * Whether the weights that are sought may be negative.
   * @default true
   */
  signed?: boolean;
  /**
   * Draws the weights that are sought towards equal ones. It is a share of the mean squared distance to the target.
   * @default 0; for a synthetic control, the one that best predicts its later periods before `start`
   */
  ridge?: number;
  /**
   * Whether a synthetic control may differ from its unit by a lasting amount.
   * @default whichever best predicts its later periods before `start`
   */
  offset?: boolean;
  /** The index of a synthetic control's first treated period. */
  start?: number;
  /**
   * Starts each fit of a regression from the one before. That is several times faster for queries in
   * order, but a fit may then end at another stationary point than it would alone.
   * @default false
   */
  chained?: boolean;
  /**
   * The power of the distance W_p. 1 is the earth mover's distance.
   * @default 2
   */
  p?: number;
  /**
   * How many random directions `slicedWasserstein` averages over.
   * @default 200
   */
  projections?: number;
  /**
   * The rate of false alarms of a test, and of its intervals.
   * @default 0.05
   */
  level?: number;
  /**
   * The least relative change that matters to `compare`: 0.05 is 5%.
   * @default 0
   */
  threshold?: number;
  /**
   * On the line: the quantiles that get `shifts`, `bands` or `effects`.
   * @default 0.5, 0.9 and 0.99 for `shifts`; 0.1, 0.25, 0.5, 0.75 and 0.9 for `effects`
   */
  probabilities?: ArrayLike<number>;
  /** The length of a season, in the units of the times. */
  period?: number;
  /** The result is the best among the measures inside this box. */
  bounds?: Bounds;
  /**
   * `false` leaves out `potentials`, `history` and `objective`, which can cost more than the answer.
   * @default true
   */
  details?: boolean;
  /**
   * `"sista"` and `"proximal"` run the published schemes as printed.
   * @default "auto"
   */
  method?: "auto" | "sista" | "proximal";
  /** The step τ of `"sista"` or `"proximal"`. */
  step?: number;
  /**
   * Also return the plan, or the plans, as sparse lists.
   * @default false
   */
  plan?: boolean;
  /** An earlier result of the same function, on similar data. */
  warmStart?: WarmStart;
  /**
   * `"auto"` may iterate in float32, in over three dimensions. The result is always judged in
   * float64. `"double"` uses nothing else.
   * @default "auto"
   */
  precision?: "auto" | "double";
  /**
   * `"auto"` tries the addon, then the same core as WebAssembly, and then plain JavaScript.
   * @default "auto"
   */
  backend?: "auto" | "native" | "wasm" | "js";
  /**
   * Milliseconds on the clock, waiting included. A descent then returns its best point, with
   * `stoppedBy: "timeout"`. A call that has nothing to return fails with the code `TIMEOUT`.
   */
  timeout?: number;
  /** At most this many threads, within the budget set by `configure`. */
  threads?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/** The options that shape a result, validated. Plain data. */
export type Settings = Omit<
  Options,
  | "backend"
  | "threads"
  | "timeout"
  | "signal"
  | "onProgress"
  | "particles"
  | "warmStart"
  | "bounds"
  | "probabilities"
  | "bandwidth"
  | "sampleWeights"
> & {
  bandwidth?: number | "auto" | Float64Array;
  sampleWeights?: Float64Array;
  probabilities?: Float64Array;
  bounds?: Box;
  warmStart?: EarlierResult;
  tolerance: number;
  particles?: number | "free" | Measure;
  /** Run only this one of the `starts`. */
  onlyStart?: number;
};

/** The options that say where and how a call runs, and never change its meaning. */
export type RunOptions = Pick<Options, "backend" | "threads" | "timeout" | "signal" | "onProgress">;

/** Which options a call takes, besides those that every call does. */
export interface OptionRules {
  takes: readonly (keyof Options)[];
  /** Options that it accepts only with the value that it always behaves by. */
  fixes?: Options;
  /** Whether it moves particles, which loosens the default tolerance and takes more memory. */
  moves: boolean;
  /** Whether it solves curves as they are. For the other calls they come with points. */
  takesCurves?: boolean;
  takesGaussians?: boolean;
  /** Whether it only looks along lines, and so never holds the costs of pairs. */
  keepsNoCosts?: boolean;
}

const COMMON = [
  "tolerance",
  "maxIterations",
  "seed",
  "precision",
  "backend",
  "threads",
  "timeout",
  "signal",
  "onProgress",
] as const;
export const ENTROPIC = ["epsilon", "method", "step", "plan"] as const;
export const PARTICLES = [
  ...ENTROPIC,
  "debias",
  "warmStart",
  "starts",
  "bounds",
  "details",
] as const;

/** Values that ask for nothing, and so pass everywhere. */
const NEUTRAL = { method: "auto", starts: 1, plan: false, details: true, p: 2 } as const;

type Own<Takes extends readonly (keyof Options)[]> = Pick<
  Options,
  (typeof COMMON)[number] | Takes[number]
>;

/** The options that a call takes. Others pass only with the value that it behaves by anyway. */
export type OptionsFor<Takes extends readonly (keyof Options)[], Fixed = unknown> =
  Own<Takes> | (Own<Takes> & Partial<Omit<typeof NEUTRAL & Fixed, Takes[number]>>);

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
  bandwidth(given, place) {
    const value = revived(given);
    if (isList(value))
      return readNumbers(value, place, value.length).map((width, k) =>
        readPositive(width, `${place}[${k}]`),
      );
    return value === "auto"
      ? value
      : readNumber(
          value,
          place,
          'a finite number > 0, one for each covariate, or "auto"',
          (width) => width > 0,
        );
  },
  sampleWeights: (value, place, reader) => readWeights(value, place, reader.size.measures, 0),
  spread: (value, place) => readChoice(value, place, ["raw", "calibrated"]),
  signed: readBoolean,
  ridge: (value, place) =>
    readNumber(value, place, "a number from 0 to 1e12", (x) => x >= 0 && x <= 1e12),
  offset: readBoolean,
  start: (value, place) => readCount(value, place),
  chained: readBoolean,
  p: (value, place) => readNumber(value, place, "a finite number ≥ 1", (p) => p >= 1),
  projections: (value, place) =>
    readNumber(
      value,
      place,
      "a whole number from 1 to 1e7",
      (n) => Number.isInteger(n) && n >= 1 && n <= 1e7,
    ),
  level: (value, place) =>
    readNumber(value, place, "a number from 1e-5 to 0.5", (x) => x >= 1e-5 && x <= 0.5),
  threshold: (value, place) => readNumber(value, place, "a finite number ≥ 0", (x) => x >= 0),
  probabilities(value, place, reader) {
    const { length } = readList(value, place, "probabilities");
    reader.limit("queries", place, length, "probabilities");
    return readNumbers(value, place, length).map((p, k) =>
      readNumber(p, `${place}[${k}]`, "from 0 to 1", () => p >= 0 && p <= 1),
    );
  },
  period: readPositive,
  bounds: (value, place, reader) => readBounds(value, place, reader.size.dim),
  details: readBoolean,
  method: (value, place) => readChoice(value, place, ["auto", "sista", "proximal"]),
  step: readPositive,
  plan: readBoolean,
  warmStart: readWarmStart,
  precision: (value, place) => readChoice(value, place, ["auto", "double"]),
  backend: (value, place) => readChoice(value, place, ["auto", "native", "wasm", "js"]),
  timeout: (value, place) =>
    readNumber(value, place, "a finite number of milliseconds ≥ 0", (x) => x >= 0),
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
  if (typeof value === "string") {
    if (value !== "free") throw mustBe(place, 'a whole number ≥ 1, "free" or a measure', value);
    reader.grow(
      place,
      reader.size.dim > 1 ? Math.min(reader.size.points, 9 * reader.size.largest) : 0,
    );
    return value;
  }
  if (typeof value !== "object") return readParticleCount(value, place, reader);
  const start = reader.admit(value, place);
  reader.limit("particles", place, start.count);
  return withPoints(start.read());
}

export function readOptions(
  input: unknown,
  call: string,
  rules: OptionRules,
  reader: Reader,
): { settings: Settings; run: RunOptions } {
  const tolerance = rules.moves ? 1e-3 : 1e-6;
  if (input === undefined) return { settings: { tolerance }, run: {} };
  const given = readRecord(input, "options", NAMES);
  const read: Record<string, unknown> = {};
  for (const name of NAMES) {
    const value = given[name];
    if (value === undefined) continue;
    const place = `options.${name}`;
    if ([...COMMON, ...rules.takes].includes(name)) {
      read[name] = READERS[name](value, place, reader);
    } else if (value !== ({ ...NEUTRAL, ...rules.fixes } as Options)[name]) {
      throw invalid(`${place} = ${describe(value)} does not apply to ${call}`);
    }
  }
  const { backend, threads, timeout, signal, onProgress, ...rest } = read as Partial<Settings> &
    RunOptions;
  const settings = { tolerance, ...rest };
  checkMethod(settings, call, rules);
  if (reader.hasGaussians) refuseForGaussians(given);
  return { settings, run: { backend, threads, timeout, signal, onProgress } };
}

function checkMethod(
  { method = "auto", step, epsilon, bounds, particles, p = 2 }: Settings,
  call: string,
  rules: OptionRules,
): void {
  if (method === "auto" && step !== undefined) {
    throw invalid('options.step needs options.method "sista" or "proximal"');
  }
  if (particles === "free" && (epsilon || method !== "auto")) {
    throw invalid(
      `options.particles = "free" is solved exactly, and takes no ${epsilon ? "options.epsilon above 0" : "options.method"}`,
    );
  }
  if (p !== 2 && epsilon)
    throw invalid(`options.p = ${p} is solved exactly, and takes no options.epsilon above 0`);
  if (method === "sista" && epsilon === 0)
    throw mustBe("options.epsilon", '> 0 for method "sista"', 0);
  if (method !== "proximal") return;
  if (!rules.takes.includes("starts"))
    throw invalid(`options.method = "proximal" does not apply to ${call}`);
  if (bounds) throw invalid('options.bounds does not apply to options.method "proximal"');
  if (step !== undefined && step > 1)
    throw mustBe("options.step", 'at most 1 for method "proximal"', step);
}

/** Gaussians are solved exactly, and without points. These options need points. */
function refuseForGaussians(given: Record<string, unknown>): void {
  const allowed: Record<string, unknown> = { ...NEUTRAL, epsilon: 0 };
  const names = ["epsilon", "particles", "starts", "p", "bounds", "method", "plan"];
  const name = names.find((one) => given[one] !== undefined && given[one] !== allowed[one]);
  if (name) throw invalid(`options.${name} = ${describe(given[name])} does not apply to Gaussians`);
}
