// Files that hold what `toland/metrics` reads: a scrape, a query's reply, or an export in OTLP's JSON.
import { describe, invalid } from "../../../errors.js";
import { countsOfPoint } from "../../../metrics/open-telemetry.js";
import { chooseSeries, countsIn, seriesIn } from "../../../metrics/prometheus.js";
import { readScrape, type Series } from "../../../metrics/scrape.js";
import { isRecord } from "../../../validate/checks.js";
import type { CheckedOptions } from "../../options.js";
import type { Table } from "../../table/table.js";
import { tableOfMeasure } from "./json-layouts.js";
import { pointsIn, Point, addPoints } from "./otlp.js";

type Fields = Record<string, unknown>;

/** Conditions name labels here. */
function chosen(series: Series[], { metric, where, name }: CheckedOptions): Series[] {
  const odd = where.find(({ operator }) => operator !== "=");
  if (odd)
    throw invalid(
      `${name}: options.where chooses series by label=value, got ${describe(odd.column + odd.operator + odd.value)}`,
    );
  const columns = new Set(where.map(({ column }) => column));
  if (columns.size < where.length)
    throw invalid(`${name}: options.where takes one value for each label`);
  const labels = Object.fromEntries(where.map(({ column, value }) => [column, value]));
  return chooseSeries(series, { name: metric, labels }, name, "options.metric");
}

function fromScrape(source: unknown, options: CheckedOptions): Table {
  const { name, by, closeAt } = options;
  const { series, isRange } = readScrape(source, name);
  const scrape = { series: chosen(series, options), isRange };
  if (by.length === 0)
    return tableOfMeasure(countsIn(scrape, closeAt?.upper, name), options, "Prometheus");
  const { emptyTimes, badTimes, ...found } = seriesIn(scrape, closeAt?.upper, name);
  const notes = [
    ...(emptyTimes.length > 0
      ? [`${emptyTimes.length} of the times had no observations, and were left out`]
      : []),
    ...(badTimes.length > 0
      ? [
          `${badTimes.length} of the times made no histogram, and were left out; the first: ${badTimes[0].cause}`,
        ]
      : []),
  ];
  return tableOfMeasure(found.measures[0], options, "Prometheus", { series: found, notes });
}

export function fromMonitoringText(text: string, options: CheckedOptions): Table | undefined {
  const isScrape =
    !options.format && /^(?:# (?:HELP|TYPE) \S|[\w:]+\{\s*\w+=")/m.test(text.slice(0, 4096));
  return isScrape ? fromScrape(text, options) : undefined;
}

function fromExports(exports: Fields[], options: CheckedOptions): Table {
  const points = chosen(pointsIn(exports), options) as Point[];
  const { bins, unit, notes } = addPoints(points, options.name, options.closeAt?.upper);
  return tableOfMeasure(bins, options, "OTLP", { notes, unit });
}

export function fromMonitoringJson(value: unknown, options: CheckedOptions): Table | undefined {
  const items = (Array.isArray(value) ? value : [value]) as unknown[];
  const [first] = items;
  if (!isRecord(first)) return undefined;
  if ("resourceMetrics" in first) return fromExports(items.filter(isRecord), options);
  const inner = isRecord(first.value) ? first.value : first;
  if (
    first === value &&
    ("bucketCounts" in inner ||
      "zeroCount" in inner ||
      isRecord(inner.positive) ||
      "boundaries" in Object(inner.buckets))
  )
    return tableOfMeasure(
      countsOfPoint(value, options.name, options.closeAt?.upper),
      options,
      "OTLP",
    );
  const isReply = first === value && ("errorType" in first || "resultType" in Object(first.data));
  return isReply || ("help" in first && "type" in first && Array.isArray(first.values))
    ? fromScrape(value, options)
    : undefined;
}
