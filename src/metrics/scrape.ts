// The three forms in which Prometheus's numbers come, as one list of series.
import { describe, invalid, messageOf, mustBe } from "../errors.js";
import { isRecord } from "../validate/checks.js";

export type Labels = Record<string, string>;

export interface Series {
  /** A query such as rate() leaves no name. */
  name: string;
  labels: Labels;
  /** By time: a count, or a native histogram. Only a range query has several. */
  samples: Map<number, unknown>;
}

export interface Scrape {
  series: Series[];
  isRange: boolean;
}

// No two neighbouring parts of these match the same character, so a line takes linear time.
const NAME = /^([^\s{]*)[ \t]*(\{?)/;
const LABEL =
  /[\s,]*(?:\}|("[^"\\]*(?:\\.[^"\\]*)*"|[^\s,="{}]+)(?:\s*=\s*("[^"\\]*(?:\\.[^"\\]*)*"))?)/y;
const LONGEST_LINE = 100_000;

const unquoted = (text: string) =>
  text.startsWith('"')
    ? text.slice(1, -1).replace(/\\(.)/g, (_, next: string) => (next === "n" ? "\n" : next))
    : text;

/** Nothing, if the line is no sample. */
function sampleIn(line: string): Series | undefined {
  const [head = "", name = "", brace] = NAME.exec(line) ?? [];
  const entries: string[][] = [];
  LABEL.lastIndex = head.length;
  while (brace) {
    const [found, key, own] = (LABEL.exec(line) ?? []) as (string | undefined)[];
    if (found === undefined) return undefined;
    if (key === undefined) break;
    if (own === undefined && !key.startsWith('"')) return undefined;
    // A name that is not plain ASCII stands first among the labels.
    entries.push((own === undefined ? ["__name__", key] : [key, own]).map(unquoted));
  }
  const [value] = line.slice(LABEL.lastIndex).trimStart().split(/\s/, 1);
  if (Number.isNaN(Number(value || NaN)) && !/^[+-]?(?:inf(?:inity)?|nan)$/i.test(value))
    return undefined;
  const { __name__: quoted = name, ...labels } = Object.fromEntries(entries) as Labels;
  return { name: quoted, labels, samples: new Map([[0, value]]) };
}

function fromText(text: string, place: string): Series[] {
  return text.split(/\r\n?|\n/).flatMap((raw, index) => {
    const line = raw.trim();
    if (line === "" || line.startsWith("#")) return [];
    const sample = line.length < LONGEST_LINE && sampleIn(line);
    if (sample) return sample;
    throw invalid(
      `${place}, line ${index + 1}: expected a name, its labels and a value, got ${describe(line)}`,
    );
  });
}

function labelsOf(value: unknown): Labels {
  return Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).map(([key, own]) => [key, String(own)]),
  );
}

function fromReply(reply: Record<string, unknown>, place: string): Scrape {
  if (reply.status === "error")
    throw invalid(
      `${place} is an error reply of Prometheus: ${String(reply.errorType)}: ${String(reply.error).slice(0, 300)}`,
    );
  const { resultType, result } = isRecord(reply.data) ? reply.data : reply;
  if ((resultType !== "vector" && resultType !== "matrix") || !Array.isArray(result))
    throw mustBe(`${place}.data.resultType`, '"vector" or "matrix", with a result', resultType);
  const series = result.map((one: unknown, s) => {
    const {
      metric,
      value,
      histogram,
      values = [],
      histograms = [],
    } = isRecord(one) ? one : { values: one };
    const pairs = resultType === "vector" ? [value ?? histogram] : [values, histograms].flat();
    const samples = pairs.map((pair): [number, unknown] => {
      if (!Array.isArray(pair) || typeof pair[0] !== "number")
        throw mustBe(`each sample of ${place}.data.result[${s}]`, "[time, value]", pair);
      return [resultType === "vector" ? 0 : pair[0], pair[1]];
    });
    const { __name__: name = "", ...labels } = labelsOf(metric);
    return { name, labels, samples: new Map(samples) };
  });
  return { series, isRange: resultType === "matrix" };
}

/** What prom-client's `get()` gives for one metric. */
function fromMetric(metric: unknown, place: string): Series[] {
  if (!isRecord(metric) || !Array.isArray(metric.values)) {
    const wait =
      isRecord(metric) && typeof metric.then === "function" ? "; await the promise first" : "";
    throw invalid(
      `${place} must be exposition text, a query's JSON or prom-client's get(), got ${describe(metric)}${wait}`,
    );
  }
  return metric.values
    .filter(isRecord)
    .map(({ metricName = metric.name, labels, sharedLabels, value }) => ({
      name: String(metricName),
      labels: { ...labelsOf(sharedLabels), ...labelsOf(labels) },
      samples: new Map([[0, value]]),
    }));
}

function parsed(text: string, place: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw invalid(`${place} is not valid JSON: ${messageOf(error)}`);
  }
}

export function readScrape(source: unknown, place: string): Scrape {
  if (source instanceof Uint8Array) return readScrape(new TextDecoder().decode(source), place);
  if (typeof source === "string") {
    const isJson = /^\s*(?:\[|\{\s*"[^"]*"\s*:)/.test(source.slice(0, 1000));
    return isJson
      ? readScrape(parsed(source.trim(), place), place)
      : { series: fromText(source, place), isRange: false };
  }
  if (isRecord(source) && ("status" in source || "resultType" in source))
    return fromReply(source, place);
  return { series: [source].flat().flatMap((metric) => fromMetric(metric, place)), isRange: false };
}
