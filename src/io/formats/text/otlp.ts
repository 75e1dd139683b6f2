// OpenTelemetry's exports in OTLP's JSON, as the metrics data model defines their streams.
import { describe, invalid } from "../../../errors.js";
import { addBins } from "../../../measure/pooling.js";
import { conversion } from "../../../measure/time-units.js";
import { countsOfPoint, hasNoValue } from "../../../metrics/open-telemetry.js";
import type { Labels, Series } from "../../../metrics/scrape.js";
import { scaled } from "../../../numeric/vectors.js";
import type { Counts } from "../../../types.js";
import { isRecord } from "../../../validate/checks.js";

type Fields = Record<string, unknown>;

/** One data point. Its `samples` has the point itself. */
export interface Point extends Series {
  unit: string;
}

const CUMULATIVE = [2, "AGGREGATION_TEMPORALITY_CUMULATIVE"] as unknown[];
/** The UCUM codes for sizes, in bytes. */
const BYTES = new Map(
  Object.entries({
    By: 1,
    kBy: 1e3,
    MBy: 1e6,
    GBy: 1e9,
    KiBy: 2 ** 10,
    MiBy: 2 ** 20,
    GiBy: 2 ** 30,
  }),
);

const listAt = (from: Fields, key: string) => [from[key]].flat().filter(isRecord);
const textOf = (value: unknown) =>
  typeof value === "string" || typeof value === "number" ? String(value) : "";

/** An AnyValue, without its wrappers. */
function plain(value: unknown): unknown {
  const [[kind, own] = []] = Object.entries(isRecord(value) ? value : {});
  if (!isRecord(own)) return kind === "intValue" ? textOf(own) : (own ?? "");
  return kind === "arrayValue" ? listAt(own, "values").map(plain) : labelsOf(own, "values");
}

/** In the order of their keys, which is no part of a stream's identity. */
function labelsOf(holder: Fields = {}, key = "attributes"): Labels {
  const entries = listAt(holder, key).map((pair) => {
    const value = plain(pair.value);
    return [textOf(pair.key), typeof value === "string" ? value : JSON.stringify(value)];
  });
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1))) as Labels;
}

const nanosecondsOf = (time: unknown) => BigInt(/^\d+$/.test(textOf(time)) ? textOf(time) : 0);

function* metricsIn(exports: Fields[]) {
  for (const ofResource of exports.flatMap((one) => listAt(one, "resourceMetrics"))) {
    const resource = labelsOf(listAt(ofResource, "resource")[0]);
    for (const ofScope of listAt(ofResource, "scopeMetrics")) {
      const [given = {}] = listAt(ofScope, "scope");
      // These are Prometheus's names for them.
      const scope = {
        ...labelsOf(given),
        otel_scope_name: textOf(given.name),
        otel_scope_version: textOf(given.version),
      };
      for (const metric of listAt(ofScope, "metrics")) yield { resource, scope, metric };
    }
  }
}

/**
 * The points whose observations add up to all. A cumulative point holds those since its start time,
 * so only the latest counts. A delta counts once, even if it was sent twice.
 */
export function pointsIn(exports: Fields[]): Point[] {
  const kept = new Map<unknown, Point & { time: bigint }>();
  for (const { resource, scope, metric } of metricsIn(exports)) {
    const [name, unit] = [textOf(metric.name), textOf(metric.unit)];
    for (const kind of ["histogram", "exponentialHistogram"]) {
      const [data = {}] = listAt(metric, kind);
      for (const point of listAt(data, "dataPoints").filter((one) => !hasNoValue(one))) {
        const [start, time] = [point.startTimeUnixNano, point.timeUnixNano].map(nanosecondsOf);
        const own = labelsOf(point);
        const stream = JSON.stringify([resource, scope, name, unit, kind, own, String(start)]);
        const key = CUMULATIVE.includes(data.aggregationTemporality)
          ? stream
          : time > 0
            ? `${stream} ${time}`
            : point;
        if (time < (kept.get(key)?.time ?? 0)) continue;
        const labels = { ...resource, ...scope, ...own };
        kept.set(key, { name, unit, time, labels, samples: new Map([[0, point]]) });
      }
    }
  }
  return [...kept.values()];
}

/** The largest of the units, and how many of it each one is. */
function commonUnit(units: string[], source: string): { unit: string; factors: number[] } {
  const factorOf = (from: string, to: string) =>
    conversion(from, to) || (BYTES.get(from) ?? NaN) / (BYTES.get(to) ?? NaN);
  const unit = units.reduce((largest, own) => (factorOf(own, largest) > 1 ? own : largest));
  const factors = units.map((own) => factorOf(own, unit));
  if (!factors.includes(NaN)) return { unit, factors };
  const named = [...new Set(units)].map(describe).join(", ");
  throw invalid(
    `${source} mixes the units ${named}, which cannot be converted; choose series with options.where`,
  );
}

/** Whether any of its buckets has a count. A point may also have only a count and a sum. */
function isFilled(point: Fields): boolean {
  const lists = [point, point.positive, point.negative]
    .filter(isRecord)
    .map((one) => one.bucketCounts);
  return [point.zeroCount, ...lists.flat()].some(
    (count) => count !== undefined && Number(count) !== 0,
  );
}

export function addPoints(
  points: Point[],
  source: string,
  upper?: number,
): { bins: Counts; unit: string; notes: string[] } {
  const dataOf = ({ samples }: Point) => samples.get(0) as Fields;
  const place = `${source}, ${points[0].name}`;
  const areFilled = points.map((one) => isFilled(dataOf(one)));
  const filled = points.filter((_, p) => areFilled[p]);
  if (filled.length === 0) throw invalid(`${place} has no observations in buckets`);
  const { unit, factors } = commonUnit(
    filled.map((one) => one.unit),
    place,
  );
  const histograms = filled.map((one, p) => {
    const { edges, counts } = countsOfPoint(dataOf(one), place, upper && upper / factors[p]);
    return { edges: scaled(edges, factors[p]), counts };
  });
  const lost = points.filter((one, p) => !areFilled[p] && Number(dataOf(one).count) > 0).length;
  const notes = [
    ...(factors.some((factor) => factor !== 1)
      ? [`its units were converted to ${describe(unit)}`]
      : []),
    ...(lost > 0 ? [`${lost} of its points have a count but no buckets, and were left out`] : []),
  ];
  return { bins: addBins(histograms), unit, notes };
}
