import { mustBe } from "../errors.js";
import type { Counts } from "../types.js";
import { fromIntervals } from "./buckets.js";

/** One from `node:perf_hooks`, or one from hdr-histogram-js. */
export type HdrHistogram =
  | { count: number; percentile(percentile: number): number }
  | { totalCount: number; getValueAtPercentile(percentile: number): number };

/**
 * An HDR histogram's counts. Each bucket, at most a few thousandths wide, is a point at the value that
 * the histogram reports for it.
 *
 * @example
 * const histogram = (await import("node:perf_hooks")).createHistogram();
 * for (const value of [3, 3, 8]) histogram.record(value);
 * const { edges, counts } = fromHdr(histogram);
 * console.log(edges.join(" "), "|", counts.join(" ")); // → 3 3 8 8 | 2 0 1
 */
export function fromHdr(histogram: HdrHistogram): Counts {
  const given = Object(histogram) as Record<string, unknown>;
  const [total, percentile] = [
    given.totalCount ?? given.count,
    given.getValueAtPercentile ?? given.percentile,
  ];
  if (
    typeof total !== "number" ||
    !Number.isSafeInteger(total) ||
    total < 0 ||
    typeof percentile !== "function"
  )
    throw mustBe("histogram", "a histogram of node:perf_hooks or hdr-histogram-js", histogram);
  // Node shows no buckets, so their ends are found among the ranks. One library rounds a rank, and the
  // other rounds it up.
  const valueAt = (rank: number) =>
    Number(percentile.call(histogram, (100 * (rank - 0.25)) / total));
  const points: [number, number, number][] = [];
  const add = (value: number, count: number) => {
    const last = points.at(-1);
    if (last?.[0] === value) last[2] += count;
    else points.push([value, value, count]);
  };
  const addBetween = (from: number, low: number, to: number, high: number): void => {
    if (!(low < high) || to - from === 1) return add(high, to - from);
    const middle = Math.floor((from + to) / 2);
    const value = valueAt(middle);
    addBetween(from, low, middle, value);
    addBetween(middle, value, to, high);
  };
  if (total > 0) add(valueAt(1), 1);
  if (total > 1) addBetween(1, valueAt(1), total, valueAt(total));
  return fromIntervals(points, "histogram");
}
