// The JSON that benchmarking tools write, as measures by name.
import { invalid } from "../errors.js";
import type { MeasureInput } from "../types.js";
import { isList, isRecord, readNumbers } from "../validate/checks.js";

export interface Benchmarks {
  tool: string;
  unit: string;
  /** A tool that times one thing gives it no name. */
  measures: Map<string, MeasureInput>;
}

type Fields = Record<string, unknown>;

/** It keeps only percentiles, with names such as p99_9. */
function fromAutocannon({ latency, requests, errors, non2xx }: Fields, place: string): Benchmarks {
  const knots = Object.entries(latency as Fields).flatMap(([key, value]) => {
    const percentile =
      { min: 0, max: 100 }[key] ?? Number(/^p(\d+(?:_\d+)?)$/.exec(key)?.[1].replace("_", "."));
    return Number.isNaN(percentile) ? [] : [[percentile / 100, value] as const];
  });
  const failed = Number(errors ?? 0) + Number(non2xx ?? 0);
  if (Number((requests as Fields).total) <= Number(non2xx ?? 0))
    throw invalid(`${place}: autocannon had no good response, and ${failed} failures`);
  knots.sort(([p], [q]) => p - q);
  const values = readNumbers(
    knots.map(([, value]) => value),
    `${place}: latency`,
    knots.length,
  );
  // Its least value leaves out responses of under a millisecond, and its percentiles are rounded up.
  values[0] = Math.min(values[0], values[1]);
  values[values.length - 1] = Math.max(values[values.length - 1], values[values.length - 2]);
  const measure = { probabilities: knots.map(([probability]) => probability), quantiles: values };
  return { tool: "autocannon", unit: "ms", measures: new Map([["", measure]]) };
}

function byName(
  items: Fields[],
  place: string,
  samplesOf: (item: Fields) => unknown,
  remedy: string,
) {
  const measures = new Map<string, MeasureInput>();
  items.forEach((item, i) => {
    const given = item.command ?? item.name;
    const name =
      typeof given === "string" && !measures.has(given)
        ? given
        : `${typeof given === "string" ? given : "task"} (${i + 1})`;
    const samples = samplesOf(item);
    if (!isList(samples) || samples.length === 0)
      throw invalid(`${place}: "${name}" has no samples; ${remedy}`);
    measures.set(name, readNumbers(samples, `${place}: the samples of "${name}"`, samples.length));
  });
  return measures;
}

/** Nothing, if the value is of no such tool. */
export function benchmarksIn(value: unknown, place: string): Benchmarks | undefined {
  if (isRecord(value) && isRecord(value.latency) && isRecord(value.requests))
    return fromAutocannon(value, place);
  const list = isRecord(value) ? (value.results ?? value.tasks ?? [value]) : value;
  const items = Array.isArray(list) ? list.filter(isRecord) : [];
  if (items.length === 0) return undefined;
  if (items.every((item) => "command" in item && "mean" in item))
    return {
      tool: "hyperfine",
      unit: "s",
      measures: byName(items, place, ({ times }) => times, "write it with --export-json"),
    };
  const resultOf = (item: Fields) => (isRecord(item.result) ? item.result : item);
  if (!items.some((item) => "totalTime" in resultOf(item) && "period" in resultOf(item)))
    return undefined;
  const samplesOf = (item: Fields) =>
    (Object(resultOf(item).latency) as Fields).samples ?? resultOf(item).samples;
  return {
    tool: "tinybench",
    unit: "ms",
    measures: byName(items, place, samplesOf, "did it fail, or was retainSamples left off?"),
  };
}
