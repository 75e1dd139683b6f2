import { invalid, mustBe } from "../errors.js";
import { Bucket, cutGeometrically } from "../measure/geometric-bins.js";
import { LARGEST_COORDINATE } from "../measure/input/outline.js";
import type { Counts } from "../types.js";
import { readNumber } from "../validate/checks.js";

/** Of the total. Rates that Prometheus has summed can fall by this much from one bucket to the next. */
const ROUNDING = 1e-9;

/** Where the two open buckets reach, if that is known. */
export interface Ends {
  /** The recorded extremes. */
  min?: number;
  max?: number;
  /** The caller's own end of the top bucket. */
  upper?: number;
}

export function readUpper(value: unknown): number | undefined {
  const isWithin = (upper: number) => Math.abs(upper) <= LARGEST_COORDINATE;
  return value === undefined
    ? undefined
    : readNumber(value, "options.upper", "a finite number", isWithin);
}

/** JSON writes 64-bit counts as text. */
export function readObservations(value: unknown, place: string): number {
  const count =
    typeof value === "bigint" || (typeof value === "string" && value.trim())
      ? Number(value)
      : value;
  if (typeof count === "number" && count >= 0 && count < Infinity) return count;
  throw mustBe(place, "a finite count ≥ 0", value);
}

/**
 * The buckets up to each of the rising `bounds`, and maybe one beyond them. As in Prometheus, the first
 * starts at 0 if its bound is positive, and an open bucket is otherwise a point on its bound.
 */
export function fromBounds(
  bounds: number[],
  counts: number[],
  { min, max, upper }: Ends,
  place: string,
): Counts {
  if (bounds.length === 0) {
    const top = upper ?? max;
    if (top === undefined)
      throw invalid(`${place} has no finite bucket, so it says nothing of its values`);
    return {
      edges: Float64Array.of(Math.min(min ?? 0, top), top),
      counts: Float64Array.from(counts),
    };
  }
  const [first, last] = [bounds[0], bounds[bounds.length - 1]];
  const edges = [Math.min(first, 0, min ?? 0), ...bounds];
  if (counts.length > bounds.length) {
    if (upper !== undefined && upper < last)
      throw mustBe("options.upper", `at least the last finite edge of ${place}, ${last}`, upper);
    edges.push(upper ?? Math.max(last, max ?? last));
  }
  return { edges: Float64Array.from(edges), counts: Float64Array.from(counts) };
}

/** Moves the outer edges of the occupied bins in to the recorded extremes, where those lie within them. */
export function narrowed(bins: Counts, { min = NaN, max = NaN }: Ends): Counts {
  const { edges, counts } = bins;
  const [first, last] = [
    counts.findIndex((count) => count > 0),
    counts.findLastIndex((count) => count > 0),
  ];
  if (first < 0 || min > max) return bins;
  if (min > edges[first] && min <= edges[first + 1]) edges[first] = min;
  if (max >= edges[last] && max < edges[last + 1]) edges[last + 1] = max;
  return bins;
}

/** A histogram whose buckets are even on a logarithmic scale, but for one that holds 0. */
export function onLogScale({ edges, counts }: Counts, place: string): Counts {
  const buckets = Array.from(counts, (count, b): Bucket => [edges[b], edges[b + 1], count]);
  return fromIntervals(buckets.filter(([, , count]) => count > 0).flatMap(cutGeometrically), place);
}

/** From how many observations were at most each bound. The last bound may be infinite. */
export function fromCumulative(buckets: Map<number, number>, ends: Ends, place: string): Counts {
  const bounds = [...buckets.keys()].sort((a, b) => a - b);
  const running = bounds.map((bound) => buckets.get(bound) ?? 0);
  let below = 0;
  const counts = running.map((count, b) => {
    if (count < below - ROUNDING * Math.max(below, running[running.length - 1])) {
      throw invalid(
        `${place}: cumulative counts must not fall, but le=${bounds[b]} has ${count} after ${below} at le=${bounds[b - 1]}`,
      );
    }
    const own = Math.max(count - below, 0);
    below = Math.max(count, below);
    return own;
  });
  return fromBounds(bounds.filter(Number.isFinite), counts, ends, place);
}

/** From buckets that state both their ends, in rising order. The gaps between them become empty bins. */
export function fromIntervals(intervals: Bucket[], place: string): Counts {
  if (intervals.length === 0) throw invalid(`${place} has no observations`);
  const [edges, counts]: number[][] = [[intervals[0][0]], []];
  for (const [low, high, count] of intervals) {
    const end = edges[edges.length - 1];
    if (!(low <= high && end <= high && Math.max(-low, high) <= LARGEST_COORDINATE))
      throw invalid(
        `${place} has a bucket from ${low} to ${high}, which is out of order or out of range`,
      );
    if (low > end) edges.push(low);
    if (low > end) counts.push(0);
    edges.push(high);
    counts.push(count);
  }
  return { edges: Float64Array.from(edges), counts: Float64Array.from(counts) };
}
