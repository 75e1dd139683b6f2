// `wasserstein` on the line, straight from the arguments. Such a call costs less than making a job
// of it. This only ever accepts: anything unusual goes the long way, which has the errors.
import { configuration } from "../config.js";
import { CurveBuilder } from "../measure/curve.js";
import { LARGEST_COORDINATE } from "../measure/input/outline.js";
import { Prepared } from "../measure/input/prepared.js";
import { KEPT_VALUES, sortValues } from "../numeric/sort.js";
import { curveDistance, type Sample, sampleDistance } from "../solvers/line/distance.js";
import type { QuantileCurve, WassersteinResult } from "../types.js";
import type { CallName } from "./table.js";

/** The most that each number costs, about. */
const NANOSECONDS = { bin: 50, point: 25, preparedPoint: 2, power: 60 };
const MOST_BINS = 2048;
/** Under a lower `limits.memory`, the estimate has to be made. */
const AMPLE_MEMORY = 2 ** 26;

type Numbers = ArrayLike<unknown>;

function isNumbers(value: unknown): value is Numbers {
  return Array.isArray(value) || value instanceof Float64Array || value instanceof Float32Array;
}

/** Copies numbers from `least` up, or returns false. */
function copy(from: Numbers, count: number, to: Float64Array, least: number, rises = false) {
  for (let i = 0; i < count; i++) {
    const value = from[i];
    if (typeof value !== "number" || !(value >= least && value <= LARGEST_COORDINATE)) return false;
    to[i] = value;
    if (rises) least = value;
  }
  return true;
}

/** One argument, in memory that serves every call. */
class Side implements Sample {
  private readonly numbers = new Float64Array(KEPT_VALUES);
  private readonly counts = new Float64Array(MOST_BINS);
  private readonly builder = new CurveBuilder(2 * MOST_BINS);
  values: Float64Array = this.numbers;
  count = 0;
  curve?: QuantileCurve;
  nanoseconds = 0;

  read(input: unknown, budget: number): boolean {
    if (typeof input !== "object" || input === null) return false;
    this.curve = undefined;
    if (isNumbers(input)) return this.readSample(input, budget);
    if (input instanceof Prepared) return this.readPrepared(input);
    const { edges, counts } = input as Record<string, unknown>;
    if ("points" in input || "length" in input || !isNumbers(edges) || !isNumbers(counts))
      return false;
    const count = (this.count = counts.length);
    this.nanoseconds = NANOSECONDS.bin * count;
    if (count === 0 || count > MOST_BINS || edges.length !== count + 1) return false;
    if (!copy(edges, count + 1, this.numbers, -LARGEST_COORDINATE, true)) return false;
    if (!copy(counts, count, this.counts, 0)) return false;
    let filled = 0;
    while (filled < count && this.counts[filled] === 0) filled++;
    if (filled < count) this.curve = this.builder.setPieces(this.numbers, 1, this.counts, count);
    return filled < count;
  }

  private readSample(input: Numbers, budget: number): boolean {
    const count = (this.count = input.length);
    this.nanoseconds = NANOSECONDS.point * count;
    if (count === 0 || count > KEPT_VALUES || this.nanoseconds > budget) return false;
    if (!copy(input, count, this.numbers, -LARGEST_COORDINATE)) return false;
    sortValues(this.numbers, count);
    return true;
  }

  private readPrepared(input: Prepared): boolean {
    const measure = Prepared.open(input);
    const sorted = measure?.prepared?.sorted;
    this.curve = measure?.curve;
    this.values = sorted ?? this.numbers;
    this.count = input.count;
    this.nanoseconds = (sorted ? NANOSECONDS.preparedPoint : NANOSECONDS.bin) * input.count;
    return (sorted ?? this.curve) !== undefined;
  }

  /** Lets go of a prepared measure. */
  release(): void {
    this.values = this.numbers;
    this.curve = undefined;
  }
}

/** Taken while in use, since reading an argument can run a getter that calls again. */
let idle: [Side, Side] | undefined;
/** Over both measures of the last call that was answered. */
export let lastPoints = 0;

/** The power, if the options ask for nothing else that matters here. */
function powerIn(options: unknown): number | undefined {
  if (options === undefined) return 2;
  if (typeof options !== "object" || options === null || "length" in options) return undefined;
  if (Object.getPrototypeOf(options) !== Object.prototype) return undefined;
  for (const key in options)
    if (key !== "p" && key !== "signal" && key !== "timeout") return undefined;
  const { p = 2, signal, timeout = 1 } = options as Record<string, unknown>;
  if (typeof timeout !== "number" || !(timeout >= 1 && timeout < Infinity)) return undefined;
  if (signal !== undefined && !(signal instanceof AbortSignal && !signal.aborted)) return undefined;
  return typeof p === "number" && p >= 1 && p < Infinity ? p : undefined;
}

/** The answer, if this can give it within about `budget` nanoseconds. */
export function shortcut(
  call: CallName,
  args: unknown[],
  budget: number,
): WassersteinResult | undefined {
  const p = call === "wasserstein" ? powerIn(args[2]) : undefined;
  if (p === undefined) return undefined;
  const sides = idle ?? [new Side(), new Side()];
  const a = sides[0];
  const b = sides[1];
  idle = undefined;
  let distance: number | undefined;
  if (a.read(args[0], budget) && b.read(args[1], budget - a.nanoseconds)) {
    const { limits } = configuration();
    lastPoints = a.count + b.count;
    const powers = p === 1 || p === 2 ? 0 : NANOSECONDS.power * lastPoints;
    const fits = lastPoints <= limits.points && limits.memory >= AMPLE_MEMORY;
    if (fits && a.nanoseconds + b.nanoseconds + powers <= budget) {
      if (a.curve && b.curve) distance = curveDistance(a.curve, b.curve, p);
      if (!a.curve && !b.curve) distance = sampleDistance(a, b, p);
    }
  }
  a.release();
  b.release();
  idle = sides;
  if (distance === undefined) return undefined;
  return {
    distance,
    solver: "quantiles",
    stoppedBy: "tolerance",
    converged: true,
    residual: 0,
    iterations: 0,
    passes: 0,
    epsilon: 0,
  };
}
