// Against the libraries that write these histograms, and against a real Prometheus.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createHistogram } from "node:perf_hooks";
import { JsonMetricsSerializer } from "@opentelemetry/otlp-transformer";
import { AggregationType, MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import * as hdr from "hdr-histogram-js";
import { Histogram, Registry } from "prom-client";
import { parseMeasure, parseSeries } from "toland/io";
import { fromHdr, fromOpenTelemetry, fromPrometheus, seriesFromPrometheus } from "toland/metrics";
import { compare, forecast, toQuantiles, wasserstein } from "toland/sync";
import { expect, onTestFinished, test, vi } from "vitest";
import { normals } from "../examples/lib/shapes.js";
import { expectClose, expectRefusal, scratchFolder } from "./support/helpers.js";
import { freePort, startProcess } from "./support/servers.js";

const hasPrometheus = spawnSync("prometheus", ["--version"]).status === 0;
if (!hasPrometheus && process.env.CI)
  throw new Error("CI must test against Prometheus, but there is none");
const folder = scratchFolder();

const normal = normals(1);
const WAITS = Array.from({ length: 2000 }, () => Math.ceil(40 * Math.exp(normal())));
const BOUNDS = [10, 25, 50, 100, 250];
const COUNTS = [...BOUNDS, Infinity].map(
  (upper, b) => WAITS.filter((wait) => wait > (BOUNDS[b - 1] ?? 0) && wait <= upper).length,
);
const plain = ({ edges, counts }) => [[...edges], [...counts]];

function observed() {
  const registry = new Registry();
  const waits = new Histogram({
    name: "wait",
    help: "ms",
    buckets: BOUNDS,
    labelNames: ["route"],
    registers: [registry],
  });
  WAITS.forEach((wait, i) => waits.observe({ route: i % 4 === 0 ? '/a"}\\' : "/b" }, wait));
  return { registry, waits };
}

test("prom-client, as text and as an object", async () => {
  const { registry, waits } = observed();
  const text = await registry.metrics();
  for (const source of [text, await waits.get()]) {
    expect(plain(fromPrometheus(source))).toEqual([[0, ...BOUNDS, 250], COUNTS]);
    const { edges, counts } = fromPrometheus(source, { labels: { route: '/a"}\\' }, upper: 900 });
    expect([edges.at(-1), counts.reduce((sum, count) => sum + count)]).toEqual([900, 500]);
  }
  expect(compare(parseMeasure(text), fromPrometheus(text)).distance).toBeCloseTo(0, 9);
});

test.skipIf(!hasPrometheus)(
  "a Prometheus server's queries, and its histogram_quantile",
  async () => {
    const { registry, waits } = observed();
    const target = createServer(async (_, response) =>
      response.end(await registry.metrics()),
    ).listen(0, "127.0.0.1");
    onTestFinished(() => void target.close());
    await once(target, "listening");
    const job = {
      job_name: "app",
      static_configs: [{ targets: [`127.0.0.1:${target.address().port}`] }],
    };
    const config = join(folder, "prometheus.yml");
    writeFileSync(
      config,
      JSON.stringify({ global: { scrape_interval: "250ms" }, scrape_configs: [job] }),
    );
    const address = `127.0.0.1:${await freePort()}`;
    const flags = [
      `--config.file=${config}`,
      `--storage.tsdb.path=${folder}/data`,
      `--web.listen-address=${address}`,
    ];
    const server = await startProcess("prometheus", flags, "Server is ready");
    onTestFinished(() => server.kill());
    const ask = async (path, parameters) =>
      (await fetch(`http://${address}/api/v1/${path}?${new URLSearchParams(parameters)}`)).json();
    const instant = (query) => ask("query", { query });

    await vi.waitUntil(async () => (await instant("wait_bucket")).data.result.length > 0, 60_000);
    const histogram = fromPrometheus(await instant("wait_bucket"));
    expect(plain(histogram)[1]).toEqual(COUNTS);
    for (const p of [0.01, 0.3, 0.5, 0.9, 0.999]) {
      const [{ value }] = (await instant(`histogram_quantile(${p}, sum by (le) (wait_bucket))`))
        .data.result;
      expectClose(toQuantiles(histogram, [p]).quantiles, [Number(value[1])], 1e-9);
    }
    const failure = await instant("wait_bucket{");
    expectRefusal(() => fromPrometheus(failure), failure.error.slice(0, 20));

    const start = Date.now() / 1000 + 1;
    while (Date.now() / 1000 < start + 2.5) {
      waits.observe({ route: "/b" }, 30);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    const range = await ask("query_range", {
      query: "sum by (le) (increase(wait_bucket[1s]))",
      start,
      end: start + 2,
      step: 0.5,
    });
    const { times, measures } = seriesFromPrometheus(range);
    const [{ curve }] = forecast(times, measures, [start + 3]);
    expectClose(toQuantiles(curve, [0, 1]).quantiles, [25, 50], 1e-6);
    expect(parseSeries(JSON.stringify(range), { by: "time" }).measures).toHaveLength(times.length);
  },
);

test.each([
  ['a_bucket{le="1"} 5\na_bucket{le="2"} 4\na_bucket{le="+Inf"} 5', {}, /fall|fewer|below/],
  ['a_bucket{le="+Inf"} 1', { name: "b" }, 'no histogram named "b": it has "a"'],
  ['a_bucket{le="+Inf"} 1\nb_bucket{le="+Inf"} 1', {}, "several histograms"],
  ['a_bucket{le="1"} 1', {}, "cut short"],
  ['a{quantile="0.5"} 1', {}, "a summary has no buckets"],
])("%j is refused", (text, options, message) =>
  expectRefusal(() => fromPrometheus(text, options), message),
);

async function fromSdk(aggregation, values) {
  const reader = new (class extends MetricReader {
    onShutdown = async () => undefined;
    onForceFlush = async () => undefined;
  })();
  const provider = new MeterProvider({
    readers: [reader],
    views: [{ instrumentName: "wait", aggregation }],
  });
  const waits = provider.getMeter("test").createHistogram("wait");
  for (const value of values) waits.record(value);
  const { resourceMetrics } = await reader.collect();
  const otlp = Buffer.from(JsonMetricsSerializer.serializeRequest(resourceMetrics)).toString();
  const [metric] = JSON.parse(otlp).resourceMetrics[0].scopeMetrics[0].metrics;
  const points = [
    resourceMetrics.scopeMetrics[0].metrics[0],
    metric.histogram ?? metric.exponentialHistogram,
  ];
  const [own, sent] = points.map(({ dataPoints }) => fromOpenTelemetry(dataPoints[0]));
  expect(sent).toEqual(own);
  expect(wasserstein(parseMeasure(otlp), own).distance).toBeCloseTo(0, 6);
  return own;
}

test("OpenTelemetry's explicit buckets reach to the recorded maximum", async () => {
  const { edges, counts } = await fromSdk(
    { type: AggregationType.EXPLICIT_BUCKET_HISTOGRAM, options: { boundaries: BOUNDS } },
    WAITS,
  );
  expect([[...edges.slice(1)], [...counts]]).toEqual([[...BOUNDS, Math.max(...WAITS)], COUNTS]);
});

test("its exponential buckets put each quantile within a bucket's width", async () => {
  const values = [0, 0, ...WAITS];
  const histogram = await fromSdk({ type: AggregationType.EXPONENTIAL_HISTOGRAM }, values);
  const levels = [0.0005, 0.1, 0.5, 0.99];
  const truths = toQuantiles(values, levels).quantiles;
  toQuantiles(histogram, levels).quantiles.forEach((value, k) =>
    expect(Math.abs(value - truths[k])).toBeLessThanOrEqual(0.091 * truths[k]),
  );
});

test.each([
  ["perf_hooks", () => createHistogram(), "record"],
  ["hdr-histogram-js", () => hdr.build(), "recordValue"],
])("%s gives every observation back", (_, create, record) => {
  const histogram = create();
  for (const wait of WAITS) histogram[record](wait);
  const read = fromHdr(histogram);
  expect(read.counts.reduce((sum, count) => sum + count)).toBe(WAITS.length);
  expect(wasserstein(read, WAITS, { p: 1 }).distance).toBeLessThan(1e-3);
});
