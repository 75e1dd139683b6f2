import { describe, invalid, mustBe, TolandError } from "../errors.js";
import { addBins } from "../measure/pooling.js";
import type { Counts } from "../types.js";
import { isRecord, readRecord } from "../validate/checks.js";
import { fromCumulative, readObservations, readUpper } from "./buckets.js";
import { boundOf, fromNative } from "./native-histogram.js";
import { type Labels, readScrape, type Scrape, type Series } from "./scrape.js";

export interface PrometheusOptions {
  /** The histogram's name, with or without `_bucket`. It is needed where the source has several. */
  name?: string;
  /** Only the series with these labels. Those that match are added up. */
  labels?: Record<string, string | number>;
  /** Where the `+Inf` bucket ends. @default the last finite edge, as in `histogram_quantile` */
  upper?: number;
}

export interface PrometheusSeries {
  /** In seconds since 1970, rising. */
  times: number[];
  measures: Counts[];
  /** The times that were left out, since nothing was observed in them. */
  emptyTimes: number[];
  /** The times that were left out since their counts make no histogram, as when a scrape was cut short. */
  badTimes: { time: number; cause: string }[];
}

const familyOf = (name: string) => name.replace(/_bucket$/, "");
const isNative = ({ samples }: Series) => [...samples.values()].some(isRecord);
const isBucket = (one: Series) => "le" in one.labels || isNative(one);
const shown = (names: string[]) =>
  names.slice(0, 8).map(describe).join(", ") + (names.length > 8 ? ", …" : "");
const spelt = (labels: Labels) =>
  `{${Object.entries(labels)
    .sort()
    .map(([key, value]) => `${key}=${JSON.stringify(value)}`)
    .join()}}`;

export function readPrometheusOptions(input: unknown): PrometheusOptions {
  const { name, labels = {}, upper } = readRecord(input, "options", ["name", "labels", "upper"]);
  if (name !== undefined && typeof name !== "string")
    throw mustBe("options.name", "a string", name);
  if (!isRecord(labels)) throw mustBe("options.labels", "an object", labels);
  for (const [key, value] of Object.entries(labels)) {
    if (typeof value !== "string" && typeof value !== "number")
      throw mustBe(`options.labels.${key}`, "a string", value);
  }
  return { name, labels: labels as Labels, upper: readUpper(upper) };
}

/** The buckets of one histogram that have the labels. `option` is what names the histogram. */
export function chooseSeries(
  all: Series[],
  { name, labels = {} }: PrometheusOptions,
  place: string,
  option = "options.name",
): Series[] {
  const buckets = all.filter(isBucket);
  const names = [...new Set(buckets.map((one) => familyOf(one.name)))];
  // A query has chosen its metric already, and may have dropped the name.
  const isChosen = name === undefined || (names.length === 1 && names[0] === "");
  const named = isChosen
    ? buckets
    : buckets.filter((one) => one.name === name || familyOf(one.name) === name);
  if (named.length === 0) {
    const isSummary = all.some(
      (one) => "quantile" in one.labels && (name === undefined || one.name === name),
    );
    const why = isSummary
      ? "a summary has no buckets"
      : all.length === 0
        ? "it is empty"
        : "no series has the label le";
    throw invalid(
      `${place} has no histogram${name === undefined ? "" : ` named ${describe(name)}`}: ${names.length > 0 && !isSummary ? `it has ${shown(names)}` : why}`,
    );
  }
  if (isChosen && names.length > 1)
    throw invalid(`${place} has several histograms: ${shown(names)}; choose one with ${option}`);
  return Object.entries(labels).reduce((kept, [key, value]) => {
    const valueOf = (one: Series) => (Object.hasOwn(one.labels, key) ? one.labels[key] : "");
    const matching = kept.filter((one) => valueOf(one) === String(value));
    if (matching.length > 0) return matching;
    throw invalid(
      `${place} has no series with the label ${key}=${describe(String(value))}, only ${shown([...new Set(kept.map(valueOf))])}`,
    );
  }, named);
}

/** One value, with its histogram's name and labels as an error spells them. */
interface Sample {
  histogram: string;
  le: string;
  value: unknown;
}

function samplesByTime(series: Series[]): Map<number, Sample[]> {
  const byTime = new Map<number, Sample[]>();
  for (const {
    name,
    labels: { le, ...others },
    samples,
  } of series) {
    const histogram = familyOf(name) + spelt(others);
    for (const [time, value] of samples) {
      const sample = { histogram, le, value };
      if (!byTime.get(time)?.push(sample)) byTime.set(time, [sample]);
    }
  }
  return byTime;
}

/** Two spellings of one edge, such as "1" and "1.0", are added up, as Prometheus does. */
function fromClassic(samples: Sample[], upper: number | undefined, place: string): Counts {
  const [buckets, spellings] = [new Map<number, number>(), new Set<string>()];
  for (const { le, value } of samples) {
    const bound = boundOf(le);
    if (!(bound > -Infinity)) throw mustBe(`${place}: le`, "a number or +Inf", le);
    if (spellings.has(le))
      throw invalid(`${place} has the bucket le=${le} twice; give one scrape at a time`);
    spellings.add(le);
    buckets.set(
      bound,
      (buckets.get(bound) ?? 0) + readObservations(value, `${place}: the bucket le=${le}`),
    );
  }
  if (!buckets.has(Infinity))
    throw invalid(
      `${place} lacks the bucket le="+Inf", so its total is unknown; was it cut short?`,
    );
  return fromCumulative(buckets, { upper }, place);
}

/** Each histogram is checked by itself, so that one's fall cannot hide in the sum. */
function countsOf(
  samples: Sample[],
  upper: number | undefined,
  source: string,
  when = "",
): Counts | undefined {
  const groups = new Map<string, Sample[]>();
  for (const one of samples)
    if (!groups.get(one.histogram)?.push(one)) groups.set(one.histogram, [one]);
  const all = [...groups].flatMap(([histogram, own]) => {
    const place = `${source}, ${histogram}${when}`;
    // A histogram that is scraped in both forms has the same observations in each.
    const natives = own.map(({ value }) => value).filter(isRecord);
    if (natives.length === 0) return fromClassic(own, upper, place);
    return natives.flatMap((value) => fromNative(value, upper, place) ?? []);
  });
  return all.length > 1 ? addBins(all) : all.at(0);
}

export function countsIn(
  { series, isRange }: Scrape,
  upper: number | undefined,
  place: string,
): Counts {
  if (isRange)
    throw invalid(
      `${place} is a range query, with a histogram for each time; read it with seriesFromPrometheus or readSeries`,
    );
  const counts = countsOf(samplesByTime(series).get(0) ?? [], upper, place);
  if (!counts) throw invalid(`${place} has no observations`);
  return counts;
}

export function seriesIn(
  { series, isRange }: Scrape,
  upper: number | undefined,
  place: string,
): PrometheusSeries {
  if (!isRange)
    throw invalid(`${place} has only one moment; a series needs the JSON of a range query`);
  const found: PrometheusSeries = { times: [], measures: [], emptyTimes: [], badTimes: [] };
  for (const [time, samples] of [...samplesByTime(series)].sort(([s], [t]) => s - t)) {
    try {
      const measure = countsOf(samples, upper, place, ` at ${time}`);
      const isFilled = measure?.counts.some((count) => count > 0);
      found[isFilled ? "times" : "emptyTimes"].push(time);
      if (measure && isFilled) found.measures.push(measure);
    } catch (error) {
      if (!(error instanceof TolandError) || error.message.startsWith("options.")) throw error;
      found.badTimes.push({ time, cause: error.message });
    }
  }
  if (found.times.length === 0)
    throw invalid(found.badTimes.at(0)?.cause ?? `${place} has no observations at any time`);
  return found;
}

function chosen(source: unknown, options: unknown): [Scrape, number | undefined, string] {
  const checked = readPrometheusOptions(options);
  const { series, isRange } = readScrape(source, "source");
  return [{ series: chooseSeries(series, checked, "source"), isRange }, checked.upper, "source"];
}

/**
 * A histogram from exposition text, from the JSON of an instant query, or from prom-client's `get()`.
 * Its quantiles are those of `histogram_quantile`.
 *
 * @example
 * const { edges, counts } = fromPrometheus('wait_bucket{le="2"} 7\nwait_bucket{le="+Inf"} 8');
 * console.log(edges.join(" "), "|", counts.join(" ")); // → 0 2 2 | 7 1
 */
export function fromPrometheus(source: string | object, options?: PrometheusOptions): Counts {
  return countsIn(...chosen(source, options));
}

/** A histogram for each time of a range query, such as one of `increase(wait_bucket[1h])`. */
export function seriesFromPrometheus(
  source: string | object,
  options?: PrometheusOptions,
): PrometheusSeries {
  return seriesIn(...chosen(source, options));
}
