import { invalid, mustBe } from "../errors.js";
import { readRising } from "../measure/input/forms.js";
import { Bucket } from "../measure/geometric-bins.js";
import { sum } from "../numeric/vectors.js";
import type { Counts } from "../types.js";
import { isList, isRecord, readNumber, readRecord } from "../validate/checks.js";
import {
  Ends,
  fromBounds,
  fromIntervals,
  narrowed,
  onLogScale,
  readObservations,
  readUpper,
} from "./buckets.js";

export interface OpenTelemetryOptions {
  /** Where the open top bucket ends. @default the recorded maximum, else the last finite edge */
  upper?: number;
}

type Fields = Record<string, unknown>;

/**
 * The counts of a histogram's data point, explicit or exponential, from the SDK or from OTLP's JSON.
 *
 * @example
 * const { edges } = fromOpenTelemetry({ explicitBounds: [5, 10], bucketCounts: [1, 4, 2], max: 30 });
 * console.log(edges.join(" ")); // → 0 5 10 30
 */
export function fromOpenTelemetry(dataPoint: object, options?: OpenTelemetryOptions): Counts {
  const upper = readUpper(readRecord(options, "options", ["upper"]).upper);
  return countsOfPoint(dataPoint, "dataPoint", upper);
}

/** The lowest flag marks a series that has gone stale. Its numbers then mean nothing. */
export const hasNoValue = ({ flags }: Fields) => (Number(flags) & 1) === 1;

/** Protobuf's JSON may write a number as text. */
const asNumber = (value: unknown) =>
  typeof value === "string" && /^(?:-?\d|-?Infinity$|NaN$)/.test(value) ? Number(value) : value;

/** An extreme that is not finite says nothing, as when nothing was recorded. */
function extremesOf(point: Fields, place: string): Ends {
  const [min, max] = ["min", "max"].map((key) => {
    const value = asNumber(point[key] ?? NaN);
    if (typeof value !== "number") throw mustBe(`${place}.${key}`, "a number", value);
    return Number.isFinite(value) ? value : undefined;
  });
  return { min, max };
}

/** The specification has the buckets add up to `count`. */
function checked(bins: Counts, { count }: Fields, place: string): Counts {
  const total = sum(bins.counts);
  if (
    count === undefined ||
    Math.abs(readObservations(count, `${place}.count`) - total) <= 1e-9 * total
  )
    return bins;
  throw invalid(`${place}.count is ${Number(count)}, but its buckets add up to ${total}`);
}

export function countsOfPoint(dataPoint: unknown, name: string, upper?: number): Counts {
  const given: Fields = isRecord(dataPoint) ? dataPoint : {};
  const [point, place] = isRecord(given.value) ? [given.value, `${name}.value`] : [given, name];
  if (hasNoValue(point)) throw invalid(`${place} is flagged as having no recorded value`);
  const { buckets, explicitBounds = [], bucketCounts } = point;
  if (isRecord(buckets))
    return explicit(
      point,
      buckets.boundaries,
      buckets.counts,
      `${place}.buckets.`,
      ["boundaries", "counts"],
      upper,
    );
  if (bucketCounts !== undefined)
    return explicit(
      point,
      explicitBounds,
      bucketCounts,
      `${place}.`,
      ["explicitBounds", "bucketCounts"],
      upper,
    );
  if (["positive", "negative", "zeroCount", "scale"].some((key) => key in point))
    return exponential(point, place);
  throw mustBe(name, "one of a histogram's dataPoints, with buckets", dataPoint);
}

function countsIn(list: unknown, place: string): number[] {
  if (!isList(list)) throw mustBe(place, "an array of counts", list);
  return Array.from(list, (count, b) => readObservations(count, `${place}[${b}]`));
}

function explicit(
  point: Fields,
  boundaries: unknown,
  list: unknown,
  prefix: string,
  keys: string[],
  upper?: number,
): Counts {
  const [ofBounds, ofCounts] = keys.map((key) => prefix + key);
  const bounds =
    isList(boundaries) && boundaries.length === 0
      ? []
      : [
          ...readRising(
            Array.isArray(boundaries) ? boundaries.map(asNumber) : boundaries,
            ofBounds,
            true,
          ),
        ];
  const counts = countsIn(list, ofCounts);
  if (counts.length !== bounds.length + 1)
    throw mustBe(
      ofCounts,
      `an array of length ${bounds.length + 1}, one more than ${keys[0]}`,
      list,
    );
  const place = prefix.slice(0, -1);
  const { min, max } = extremesOf(point, place);
  const bins = checked(fromBounds(bounds, counts, { min, max, upper }, place), point, place);
  const isClosedByCaller = upper !== undefined && counts[bounds.length] > 0;
  return narrowed(bins, { min, max: isClosedByCaller ? undefined : max });
}

/** Bucket i is (baseⁱ, baseⁱ⁺¹], with base = 2^(2^−scale). JSON leaves out every field that is 0. */
function exponential(point: Fields, place: string): Counts {
  const whole = (value: unknown, name: string) =>
    readNumber(value ?? 0, `${place}.${name}`, "a whole number", Number.isSafeInteger);
  const scale = whole(point.scale, "scale");
  const zero = readNumber(
    point.zeroThreshold ?? 0,
    `${place}.zeroThreshold`,
    "a number ≥ 0",
    (x) => x >= 0,
  );
  const [negative, positive] = ["negative", "positive"].map((side) => {
    const own = point[side] ?? {};
    if (!isRecord(own)) throw invalid(`${place}.${side} must be { offset, bucketCounts }`);
    const offset = whole(own.offset, `${side}.offset`);
    const edge = (b: number) => Math.max(2 ** ((offset + b) * 2 ** -scale), zero);
    return countsIn(own.bucketCounts ?? [], `${place}.${side}.bucketCounts`)
      .map((count, b): Bucket => [edge(b), edge(b + 1), count])
      .filter(([, , count]) => count > 0);
  });
  const zeros = readObservations(point.zeroCount ?? 0, `${place}.zeroCount`);
  const mirrored = negative.map(([low, high, count]): Bucket => [-high, -low, count]).reverse();
  const reachesBelow = negative.length > 0 || Number(point.min) < 0;
  const reachesAbove = positive.length > 0 || !reachesBelow || Number(point.max) > 0;
  const middle: Bucket[] =
    zeros > 0 ? [[reachesBelow ? 0 - zero : 0, reachesAbove ? zero : 0, zeros]] : [];
  const bins = checked(fromIntervals([...mirrored, ...middle, ...positive], place), point, place);
  return onLogScale(narrowed(bins, extremesOf(point, place)), place);
}
