// The JSON of hyperfine, Google Benchmark, JMH and pytest-benchmark.
import { describe, mustBe } from "../../errors.js";
import { conversion } from "../../measure/time-units.js";
import { scaled } from "../../numeric/vectors.js";
import {
  type Fields,
  fieldsOf,
  type Measured,
  numbersIn,
  recordsIn,
  recordsWith,
  sampled,
  textOf,
  type Tool,
} from "./tool.js";

function factorOf(unit: unknown, wanted: string, place: string): number {
  const factor = conversion(textOf(unit), wanted);
  if (Number.isNaN(factor)) throw mustBe(`${place}: the unit`, `one like ${wanted}`, unit);
  return factor;
}

/** Version 1 has `times` and `exit_codes`, and version 2 `measurements`. A signal leaves no code. */
export const hyperfine: Tool = {
  name: "hyperfine",
  find(content) {
    const { results } = fieldsOf(content);
    const all = ["mean", "times", "measurements", "summary"]
      .map((key) => recordsWith(results, "command", key))
      .find(Boolean);
    if (!all) return undefined;
    return (file) =>
      all.map(
        ({
          command,
          name = command,
          times,
          mean,
          exit_codes = [],
          measurements,
          summary,
        }): Measured => {
          const place = `${file}, ${describe(name)}`;
          const each = recordsIn(measurements);
          const seconds = each.map(({ time_wall_clock }) => {
            const { value, unit } = fieldsOf(time_wall_clock);
            return typeof value === "number" ? value * factorOf(unit, "s", place) : value;
          });
          const codes = measurements
            ? each.map(({ exit_code = 0 }) => exit_code)
            : [exit_codes].flat();
          const bad = codes.filter((code) => code !== 0);
          const cause =
            bad[0] === null ? "was killed" : `failed with exit code ${describe(bad[0])}`;
          return {
            name: textOf(name, textOf(command)),
            unit: "s",
            ...sampled(
              times ?? seconds,
              mean ?? fieldsOf(fieldsOf(summary).time_wall_clock).mean,
              place,
              "write it with --export-json",
            ),
            failure:
              bad.length > 0 ? `${cause} in ${bad.length} of ${codes.length} runs` : undefined,
          };
        },
      );
  },
};

/** A row for each repetition, and then rows of their aggregates. It is the time on the clock that counts. */
export const googleBenchmark: Tool = {
  name: "Google Benchmark",
  repeats: true,
  find(content) {
    const rows = recordsWith(fieldsOf(content).benchmarks, "real_time", "cpu_time");
    if (!rows) return undefined;
    const nameOf = (row: Fields) => textOf(row.run_name, textOf(row.name));
    const repeated = new Set(rows.filter((row) => row.run_type !== "aggregate").map(nameOf));
    const counts = (row: Fields) =>
      row.run_type === "aggregate"
        ? row.aggregate_name === "mean" && !repeated.has(nameOf(row))
        : !row.skipped;
    return (file) =>
      rows.filter(counts).map((row): Measured => {
        const own = { name: nameOf(row), unit: "ns" };
        const place = `${file}, ${describe(own.name)}`;
        if (row.error_occurred)
          return { ...own, runs: [], failure: `failed with ${describe(row.error_message)}` };
        const time = scaled(
          numbersIn([row.real_time], `${place}: real_time`),
          factorOf(row.time_unit ?? "ns", "ns", place),
        );
        const remedy =
          row.run_type === "aggregate" ? "leave out --benchmark_report_aggregates_only" : undefined;
        return { ...own, runs: [time], remedy };
      });
  },
};

/** Each fork is a run. Its sampling mode has, for each iteration, pairs of a time and its count. */
export const jmh: Tool = {
  name: "JMH",
  find(content) {
    const all = recordsWith(content, "benchmark", "primaryMetric");
    if (!all) return undefined;
    return (file) =>
      all.map(({ benchmark, mode, params, threads = 1, primaryMetric }): Measured => {
        const settings = Object.entries({
          ...fieldsOf(params),
          ...(threads === 1 ? {} : { threads }),
        });
        const name = [
          textOf(benchmark),
          textOf(mode),
          ...settings.map((pair) => pair.join("=")),
        ].join(" ");
        const place = `${file}, ${describe(name)}`;
        const { score, scoreUnit, rawData, rawDataHistogram } = fieldsOf(primaryMetric);
        const own =
          mode === "thrpt"
            ? { name, unit: "ops/s", better: "higher" as const }
            : { name, unit: "ns" };
        const read = (values: unknown) =>
          scaled(numbersIn(values, `${place}: its data`), factorOf(scoreUnit, own.unit, place));
        const runOf = (fork: unknown) => {
          if (rawData) return read(fork);
          const pairs = numbersIn([fork].flat(3), `${place}: its data`);
          return {
            points: read(pairs.filter((_, at) => at % 2 === 0)),
            masses: pairs.filter((_, at) => at % 2 === 1),
          };
        };
        const runs = [rawData ?? rawDataHistogram ?? []].flat().map(runOf);
        return runs.length > 0
          ? { ...own, runs }
          : { ...own, runs: [read([score])], remedy: "leave jmh.json.rawData on" };
      });
  },
};

/** A test that failed is not in the file at all. */
export const pytestBenchmark: Tool = {
  name: "pytest-benchmark",
  find(content) {
    const all = recordsWith(fieldsOf(content).benchmarks, "fullname", "stats");
    if (!all) return undefined;
    return (file) =>
      all.map(({ fullname, stats }): Measured => {
        const { data, mean } = fieldsOf(stats);
        const runs = sampled(
          data,
          mean,
          `${file}, ${describe(fullname)}`,
          "add --benchmark-save-data",
        );
        return { name: textOf(fullname), unit: "s", ...runs };
      });
  },
};
