// Prometheus's native histograms, read as its `histogram_quantile` reads them.
import { mustBe } from "../errors.js";
import type { Bucket } from "../measure/geometric-bins.js";
import type { Counts } from "../types.js";
import { fromIntervals, onLogScale, readObservations } from "./buckets.js";

/** Under schema n, each edge is 2^(2^−n) times the last. */
const SCHEMAS = { least: -4, most: 8 };

const isWhole = (value: number) => Math.abs(value - Math.round(value)) < 1e-6;
const isZeroBucket = ([low, high]: Bucket) => low === -high && high < Infinity;

/** Go writes infinities as "+Inf" and "-Inf". */
export function boundOf(text: unknown): number {
  return Number(String(text).replace(/^([+-]?)inf(?:inity)?$/i, "$1Infinity") || NaN);
}

/** A reply does not name its schema, so the edges must tell an exponential histogram from a custom one. */
function isExponential(buckets: Bucket[]): boolean {
  // The zero bucket may have taken a part of its neighbours.
  const threshold = buckets.find(isZeroBucket)?.[1];
  const schemas = buckets
    .map(([low, high]) => [Math.abs(low), Math.abs(high)])
    .filter((ends) => !ends.includes(threshold ?? NaN))
    .map((ends) => {
      const [from, to] = ends.map(Math.log2);
      const width = Math.abs(to - from);
      return isWhole(from / width) ? -Math.log2(width) : NaN;
    });
  const schema = Math.round(schemas[0] ?? 0);
  return (
    schema >= SCHEMAS.least &&
    schema <= SCHEMAS.most &&
    schemas.every((own) => Math.abs(own - schema) < 1e-6)
  );
}

/** Nothing, if it has no observations. `upper` is where an open top bucket ends. */
export function fromNative(
  { buckets: given = [], sum }: Record<string, unknown>,
  upper: number | undefined,
  place: string,
): Counts | undefined {
  if (!Array.isArray(given) || !given.every(Array.isArray))
    throw mustBe(`${place}: buckets`, "an array of arrays", given);
  const buckets = given
    .map(([, low, high, count]: unknown[]): Bucket => [
      boundOf(low),
      boundOf(high),
      readObservations(count, place),
    ])
    .filter(([, , count]) => count > 0);
  if (buckets.length === 0) return undefined;
  if (!isExponential(buckets))
    return fromIntervals(
      buckets.map((bucket) => closed(bucket, upper, place)),
      place,
    );
  // The zero bucket lies only on those sides of 0 that have other observations.
  const goesBelow =
    buckets.some(([, high]) => high < 0) || (buckets.length === 1 && Number(sum) < 0);
  const goesAbove = buckets.some(([low]) => low > 0) || !goesBelow;
  const halved = ([low, high, count]: Bucket): Bucket => [
    goesBelow ? low : 0,
    goesAbove ? high : 0,
    count,
  ];
  return onLogScale(
    fromIntervals(
      buckets.map((one) => (isZeroBucket(one) ? halved(one) : one)),
      place,
    ),
    place,
  );
}

/** The open ends of custom buckets close as those of a classic histogram do. */
function closed([low, high, count]: Bucket, upper: number | undefined, place: string): Bucket {
  if (high === Infinity && upper !== undefined && upper < low)
    throw mustBe("options.upper", `at least the last finite edge of ${place}, ${low}`, upper);
  const top = high === Infinity ? (upper ?? low) : high;
  return [low === -Infinity ? Math.min(top, 0) : low, top, count];
}
