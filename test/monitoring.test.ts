// Monitoring data as its specifications define it. The expected values follow from those.
import { parseMeasure, parseSeries } from "toland/io";
import { fromOpenTelemetry, fromPrometheus, seriesFromPrometheus } from "toland/metrics";
import { compare, mix, toHistogram, toQuantiles } from "toland/sync";
import { describe, expect, test } from "vitest";
import { expectClose, expectRefusal } from "./support/helpers.js";

const total = (counts) => counts.reduce((sum, count) => sum + count, 0);
const quantiles = (measure, ...levels) => toQuantiles(measure, levels).quantiles;
const reply = (resultType, result) => ({ status: "success", data: { resultType, result } });
const nativeSeries = (buckets, metric = {}) => ({
  metric,
  histogram: [1, { sum: "1", buckets: buckets.map((bucket) => [0, ...bucket.map(String)]) }],
});
const native = (buckets, options) =>
  fromPrometheus(reply("vector", [nativeSeries(buckets)]), options);

describe("OpenTelemetry's data points", () => {
  const within = (min, max) =>
    fromOpenTelemetry({ explicitBounds: [0, "5", 10], bucketCounts: [0, 1000, 0, 0], min, max });

  test("the extremes narrow their buckets", () => {
    expectClose(quantiles(within(1, "3"), 0, 0.5, 1), [1, 2, 3], 1e-12);
    // Extremes outside the occupied buckets belong to another window.
    expectClose(quantiles(within(-7, 8), 0, 1), [0, 5], 0);
    const exponential = {
      scale: 0,
      positive: { offset: 0, bucketCounts: [5, 5] },
      min: 1.5,
      max: 3,
    };
    expectClose(quantiles(fromOpenTelemetry(exponential), 0, 0.5, 1), [1.5, 2, 3], 1e-12);
  });

  test("a slowdown inside one bucket shows, and other extremes alone raise no alarm", () => {
    expect(compare(within(0.01, 0.04), within(0.5, 2)).verdict).toBe("higher");
    expect(compare(within(0.01, 0.04), within(0.012, 3)).verdict).toBe("same");
  });

  test.each([
    [
      { explicitBounds: [1], bucketCounts: [1, 2], count: "4" },
      "count is 4, but its buckets add up to 3",
    ],
    [{ explicitBounds: [1], bucketCounts: [1, 2], flags: 1 }, "no recorded value"],
    [{ explicitBounds: [1], bucketCounts: [1, 2], min: "n/a" }, "min must be a number"],
    [{ scale: 3, count: "0" }, "no observations"],
  ])("%j is refused", (point, message) => expectRefusal(() => fromOpenTelemetry(point), message));
});

describe("OTLP's exports", () => {
  const point = (time, count, more) => ({
    timeUnixNano: `${time}`,
    explicitBounds: [1, 2],
    bucketCounts: [0, count, 0],
    ...more,
  });
  const scope = (
    dataPoints,
    { name = "http", unit = "s", kind = "histogram", aggregationTemporality = 2 } = {},
  ) => ({
    scope: { name },
    metrics: [{ name: "wait", unit, [kind]: { aggregationTemporality, dataPoints } }],
  });
  const text = (lines) =>
    lines.map((scopeMetrics) => JSON.stringify({ resourceMetrics: [{ scopeMetrics }] })).join("\n");
  const tags = (...values) => ({
    attributes: [
      {
        key: "tags",
        value: { arrayValue: { values: values.map((stringValue) => ({ stringValue })) } },
      },
    ],
  });
  const [a, b] = ["a", "b"].map((key) => ({ key, value: { intValue: "1" } }));
  const deltas = { aggregationTemporality: 1 };

  test.each([
    ["scopes", 33, [scope([point(1, 3)]), scope([point(1, 30)], { name: "grpc" })]],
    ["array attributes", 33, [scope([point(1, 3, tags("x")), point(1, 30, tags("y"))])]],
    [
      "attributes in another order",
      30,
      [scope([point(1, 3, { attributes: [a, b] }), point(2, 30, { attributes: [b, a] })])],
    ],
    [
      "lines out of order, a nanosecond apart",
      30,
      [scope([point("1700000000000000002", 30)])],
      [scope([point("1700000000000000001", 3)])],
    ],
    [
      "a restart",
      33,
      [scope([point(2, 30, { startTimeUnixNano: "1" }), point(4, 3, { startTimeUnixNano: "3" })])],
    ],
    ["a stale point", 30, [scope([point(1, 30), point(2, 0, { flags: 1 })])]],
    ["a delta sent twice", 33, [scope([point(1, 3), point(2, 30), point(2, 30)], deltas)]],
    [
      "an empty exponential point",
      30,
      [scope([point(1, 30)]), scope([{ scale: 20 }], { kind: "exponentialHistogram" })],
    ],
  ])("%s count %i observations", (_, count, ...lines) => {
    expect(total(parseMeasure(text(lines)).counts)).toBe(count);
  });

  test("units are converted, or refused", () => {
    const mixed = (unit) =>
      text([[scope([point(1, 20)], { unit }), scope([point(1, 20)], { name: "grpc" })]]);
    const read = parseMeasure(mixed("ms"));
    expectClose(quantiles(read, 0.25, 0.75), [0.0015, 1.5], 1e-12);
    expect(read.report.unit).toBe("s");
    expectRefusal(() => parseMeasure(mixed("By")), 'mixes the units "By", "s"');
    expect(parseMeasure(mixed("By"), { where: ["otel_scope_name=http"] }).report.unit).toBe("By");
  });
});

describe("Prometheus", () => {
  test("custom buckets are linear, and their open ends close as classic ones do", () => {
    const buckets = [
      ["-Inf", 0.1, 40],
      [0.1, 0.5, 40],
      [0.5, "+Inf", 20],
    ];
    expectClose(quantiles(native(buckets), 0.2, 0.6, 0.9), [0.05, 0.3, 0.5], 1e-12);
    expectClose(quantiles(native(buckets, { upper: 1.5 }), 0.9), [1], 1e-12);
    expectClose(quantiles(native([[1, 3, 10]]), 0.5), [2], 1e-12);
  });

  test.each([-4, -1, 0, 2, 3, 8])("exponential buckets of schema %i are logarithmic", (schema) => {
    const base = 2 ** (2 ** -schema);
    const histogram = native([
      [-base, -1, 3],
      [base, base ** 2, 3],
    ]);
    for (const share of [0.13, 0.5, 0.77]) {
      const [below, above] = quantiles(histogram, share / 2, (1 + share) / 2);
      expectClose([below / -(base ** (1 - share)), above / base ** (1 + share)], [1, 1], 1e-3);
    }
  });

  test.each([
    [
      [
        [-0.5, 0.5, 50],
        [1, 2, 50],
      ],
      0.25,
      0.25,
    ],
    [
      [
        [-2, -1, 50],
        [-0.5, 0.5, 50],
      ],
      0.75,
      -0.25,
    ],
    [
      [
        [-2, -1, 10],
        [-0.5, 0.5, 80],
        [1, 2, 10],
      ],
      0.3,
      -0.25,
    ],
  ])("the zero bucket of %j lies on the sides that are used", (buckets, level, value) => {
    expectClose(quantiles(native(buckets), level), [value], 1e-12);
  });

  test("compare knows that a wide bucket hides what moves inside it", () => {
    const wide = native([[1, 4, 100]]);
    expect(compare(wide, wide, { threshold: 0.1 })).toMatchObject({
      verdict: "same",
      conclusive: false,
    });
  });

  test("two spellings of an edge add up, and two forms of a histogram do not", () => {
    const bucket = (le, count) => ({
      metric: { __name__: "a_bucket", le },
      value: [1, `${count}`],
    });
    const classic = [bucket("1", 25), bucket("1.0", 25), bucket("+Inf", 60)];
    expect([...fromPrometheus(reply("vector", classic)).counts]).toEqual([50, 10]);
    const both = [...classic, nativeSeries([[1, 3, 60]], { __name__: "a" })];
    expect(total(fromPrometheus(reply("vector", both)).counts)).toBe(60);
  });

  test("a bad window is left out and reported", () => {
    const bucket = (le, counts) => ({
      metric: { le },
      values: counts.map((count, t) => [60 * t, `${count}`]),
    });
    const range = reply("matrix", [bucket("1", [5, 9, 5, "NaN"]), bucket("+Inf", [8, 7, 8, 8])]);
    expect(seriesFromPrometheus(range)).toMatchObject({
      times: [0, 120],
      badTimes: [{ time: 60, cause: expect.stringContaining("must not fall") }, { time: 180 }],
    });
    expect(parseSeries(JSON.stringify(range), { by: "time" }).report.notes.join()).toContain(
      "2 of the times made no histogram",
    );
  });
});

test("histograms on unlike edges pool to the sum of their shares", () => {
  const all = Array.from({ length: 50 }, (_, h) => ({
    edges: [h / 7, 3 + h / 3, 40, 41 + h],
    counts: [h + 1, 0, 2],
  }));
  const pooled = mix(all);
  const expected = all
    .map((one) => toHistogram(one, pooled.edges).counts.map((share) => share * total(one.counts)))
    .reduce((sum, counts) => sum.map((count, b) => count + counts[b]));
  expectClose(pooled.counts, expected, 1e-11);
  expect(pooled.counts[pooled.edges.indexOf(40) - 1]).toBe(0);
});

describe("a forecast hub's table", () => {
  const rows = (horizon) => [
    `US,${horizon},mean,NA,9`,
    ...[0.1, 0.5, 0.9].map((p) => `US,${horizon},quantile,${p},${10 * horizon * p}`),
  ];
  const table = (...lines) =>
    ["location,horizon,output_type,output_type_id,value", ...lines].join("\n");
  const two = table(...rows(1), ...rows(2));

  test("its quantiles are read", () => {
    expect([...parseMeasure(table(...rows(1))).quantiles]).toEqual([1, 5, 9]);
    expect([...parseMeasure(two, { where: ["horizon=2"] }).quantiles]).toEqual([2, 10, 18]);
    expect(
      parseSeries(two, { by: "horizon" }).measures.map(({ quantiles }) => quantiles[1]),
    ).toEqual([5, 10]);
  });

  test("so are its samples", () =>
    expect([...parseMeasure(table("US,1,sample,1,4", "US,1,sample,2,3")).points]).toEqual([4, 3]));

  test("several forecasts, or other types, are refused", () => {
    expectRefusal(() => parseMeasure(two), "differ in horizon; choose one with options.where");
    expectRefusal(() => parseMeasure(table(...rows(1), "US,1,quantil,1,20")), "line 6");
    expectRefusal(() => parseMeasure(table("US,1,pmf,low,0.4")), "options.columns");
  });
});
