// Measures that are checked once, and then shared by every call and every thread.
import { sortedOrder } from "../../numeric/sort.js";
import { gather, isUniform } from "../../numeric/vectors.js";
import type { MeasureInput, PreparedMeasure } from "../../types.js";
import type { Distribution } from "../curve.js";

const buffers = new WeakSet<ArrayBufferLike>();
let lastId = 0;

/** Hear the id of each prepared measure that has been collected. */
export const releaseListeners = new Set<(id: number) => void>();
const released =
  typeof FinalizationRegistry === "undefined"
    ? undefined
    : new FinalizationRegistry<number>((id) => releaseListeners.forEach((hear) => hear(id)));

/** A copy that other threads can read, where the runtime allows that. */
function shared<T extends Float64Array | Uint32Array>(values: T): T {
  const Memory = typeof SharedArrayBuffer === "undefined" ? ArrayBuffer : SharedArrayBuffer;
  const buffer = new Memory(values.byteLength);
  buffers.add(buffer);
  const copy = new (values.constructor as new (buffer: ArrayBufferLike) => T)(buffer);
  copy.set(values);
  return copy;
}

export function isShared({ buffer }: ArrayBufferView): boolean {
  return buffers.has(buffer) || buffer[Symbol.toStringTag] === "SharedArrayBuffer";
}

/** About the memory that a prepared measure takes. */
export function bytesOf({ points, masses, curve }: Distribution): number {
  return points.byteLength + 2 * (masses.byteLength + (curve?.quantiles.byteLength ?? 0));
}

/** Its data is private, since a typed array cannot be frozen. */
export class Prepared implements PreparedMeasure {
  readonly dim: number;
  readonly #measure: Distribution;
  /** V8 does not count shared memory when it decides to collect. It counts this, which is never touched. */
  readonly #ballast: ArrayBuffer;

  constructor(
    given: Distribution,
    readonly count: number,
  ) {
    const { points, masses, curve, dim } = given;
    const order = dim === 1 && points.length > 0 && !curve ? sortedOrder(points) : undefined;
    this.dim = dim;
    this.#measure = {
      ...given,
      points: shared(points),
      masses: shared(masses),
      curve: curve && {
        probabilities: shared(curve.probabilities),
        quantiles: shared(curve.quantiles),
      },
      bins: given.bins && { edges: shared(given.bins.edges), counts: shared(given.bins.counts) },
      prepared: {
        id: ++lastId,
        order: order && shared(order),
        sorted: order && isUniform(masses) ? shared(gather(points, order)) : undefined,
      },
    };
    this.#ballast = new ArrayBuffer(bytesOf(given));
    released?.register(this.#ballast, lastId);
    Object.freeze(this);
  }

  /** The shared measure behind a value, if that is a prepared one. */
  static open(value: object): Distribution | undefined {
    return #measure in value ? value.#measure : undefined;
  }

  toJSON(): MeasureInput {
    const { points, dim, masses, curve, bins, lattice, gaussian } = this.#measure;
    if (gaussian) return { mean: [...gaussian.mean], covariance: [...(gaussian.covariance ?? [])] };
    if (bins) return { edges: [...bins.edges], counts: [...bins.counts] };
    if (curve) return { probabilities: [...curve.probabilities], quantiles: [...curve.quantiles] };
    if (lattice) return { grid: [...masses], ...structuredClone(lattice) };
    return { points: [...points], dim, masses: [...masses] };
  }
}

/** The same data, with its own copy of every shared array. Objects are changed in place. */
export function unshared<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (ArrayBuffer.isView(value))
    return isShared(value) ? ((value as unknown as Float64Array).slice() as T) : value;
  for (const key in value) value[key] = unshared(value[key]);
  return value;
}

/** A copy of a prepared measure that its holder may change. */
export function copyOf({
  points,
  dim,
  masses,
  curve,
  bins,
  lattice,
  gaussian,
}: Distribution): Distribution {
  const copy = { points, dim, masses, curve: curve && { ...curve }, bins: bins && { ...bins } };
  return { ...unshared(copy), ...structuredClone({ lattice, gaussian }) };
}
