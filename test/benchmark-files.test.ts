// Each tool timed a nap of 2 ms, and most also a function that fails.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { parseMeasure, readBenchmarks, readMeasure } from "toland/io";
import { toQuantiles } from "toland/sync";
import { describe, expect, test } from "vitest";
import { expectRefusal, ROOT } from "./support/helpers.js";

const pathOf = (name) => join(ROOT, "test/fixtures/benchmarks", name);
const lenient = { allowFailures: true };
const MILLISECONDS = {
  s: (x) => 1e3 * x,
  ms: (x) => x,
  ns: (x) => x / 1e6,
  "ops/s": (x) => 1e3 / x,
};
const medianOf = (run) => toQuantiles(run, [0.5]).quantiles[0];
process.removeAllListeners("warning");

describe.each([
  ["hyperfine-1.json", "nap", 1, "failed with exit code 1 in 5 of 5 runs"],
  ["hyperfine-2.json", "nap", 1, "failed with exit code 1 in 5 of 5 runs"],
  ["tinybench-true.json", "nap", 1, "threw an error"],
  ["tinybench-false.json", "nap", 1, "threw an error"],
  ["vitest.json", "nap.bench.mjs > rest > nap", 1, "has no result"],
  ["mitata.json", "nap", 1, 'threw "broken"'],
  ["autocannon.json", "latency", 1],
  ["go.txt", "BenchmarkNap-2", 5, '"BenchmarkBroken" failed at line 10'],
  ["google.json", "nap/iterations:5", 3, 'failed with "broken"'],
  ["jmh.json", "suite.Rest.nap avgt", 2],
  ["jmh.json", "suite.Rest.nap thrpt", 2],
  ["jmh.json", "suite.Rest.nap sample", 2],
  ["pytest.json", "test_nap.py::test_nap", 1],
])("%s", (file, name, count, failure) => {
  test(`has ${name}, plain or packed`, async () => {
    const side = await readBenchmarks([pathOf(file)], lenient);
    const { runs, unit, better } = side[name];
    expect([runs.length, better]).toEqual([count, unit === "ops/s" ? "higher" : "lower"]);
    // Starting a process takes hyperfine a little more.
    expect(MILLISECONDS[unit](medianOf(runs[0]))).toSatisfy((time) => time >= 2 && time < 5);
    expect(await readBenchmarks([gzipSync(readFileSync(pathOf(file)))], lenient)).toEqual(side);
  });

  test.runIf(failure)("is refused for its failure", () =>
    expect(readBenchmarks([pathOf(file)])).rejects.toThrow(failure),
  );

  test("is no table", () => expect(readMeasure(pathOf(file))).rejects.toThrow("readBenchmarks"));
});

test("the repetitions in each of several files are one run, and Go's other figures are benchmarks too", async () => {
  const side = await readBenchmarks([pathOf("go.txt"), pathOf("go.txt")], lenient);
  expect(Object.keys(side)).toEqual([
    "BenchmarkNap-2",
    "BenchmarkNap-2 B/op",
    "BenchmarkNap-2 allocs/op",
  ]);
  expect(side["BenchmarkNap-2"].runs.map(({ length }) => length)).toEqual([5, 5]);
});

test("a file that has lost its samples says so", async () => {
  await setImmediate();
  const warned = once(process, "warning");
  const file = JSON.parse(readFileSync(pathOf("pytest.json"), "utf8"));
  delete file.benchmarks[0].stats.data;
  await readBenchmarks([Buffer.from(JSON.stringify(file))]);
  expect((await warned)[0].message).toContain("add --benchmark-save-data");
  expectRefusal(() => parseMeasure("command,mean,stddev,median\nls,1,2,3"), "has lost the samples");
});

test("autocannon's errors are never counted as fast", async () => {
  const [, line] = readFileSync(pathOf("autocannon.json"), "utf8").split("\n");
  const source = Buffer.from(JSON.stringify({ ...JSON.parse(line), non2xx: 30, errors: 2 }));
  await expect(readBenchmarks([source])).rejects.toThrow(
    "2 errors or timeouts, and 30 responses other than 2xx",
  );
});

test("samples of over 64 MiB keep their count, and their quantiles to four digits", async () => {
  const piece = Array.from({ length: 1e5 }, (_, i) => 1 + (i + 1 / 3) / 1e5).join();
  const samples = Array.from({ length: 40 }, () => piece).join();
  const file = Buffer.from(
    `[{"name":"x","result":{"period":1,"totalTime":1,"latency":{"samples":[${samples}]}}}]`,
  );
  expect(file.length).toBeGreaterThan(2 ** 26);
  const [run] = (await readBenchmarks([file])).x.runs;
  expect(run.masses.reduce((a, b) => a + b)).toBe(4e6);
  expect(medianOf(run)).toBeCloseTo(1.5, 3);
});

test.each([
  [[Buffer.from("x,y\n1,2")], "sources[0] is no file of autocannon, hyperfine"],
  [[Buffer.from('{"results":[{"command":"a","ti')], "sources[0] is not valid JSON"],
  [
    [Buffer.from('{"results":[{"command":"a","times":[1,"b"]}]}')],
    'sources[0], "a": samples[1] must be',
  ],
  ["a.json", "sources must be an array"],
  [[pathOf("mitata.json"), pathOf("hyperfine-1.json")], "is of mitata in"],
])("bad sources are refused, case %#", (sources, message) =>
  expect(readBenchmarks(sources, lenient)).rejects.toThrow(message),
);
