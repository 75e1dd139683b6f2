// The JSON of tinybench, vitest bench, mitata and autocannon.
import { describe, invalid } from "../../errors.js";
import { isRecord } from "../../validate/checks.js";
import {
  fieldsOf,
  numbersIn,
  recordsIn,
  recordsWith,
  sampled,
  textOf,
  type Fields,
  type Measured,
  type Tool,
} from "./tool.js";

const threw = (error: unknown) => {
  const message = textOf(error, textOf(fieldsOf(error).message));
  return message ? `threw ${describe(message)}` : "threw an error";
};

/** It writes no file itself. People save its tasks, or its results, which have no names. */
export const tinybench: Tool = {
  name: "tinybench",
  find(content) {
    const { results, tasks } = fieldsOf(content);
    const items = recordsIn(Array.isArray(content) ? content : (results ?? tasks ?? [content]));
    const resultOf = (item: Fields) => fieldsOf(item.result ?? item);
    const all = items.map(resultOf);
    if (
      !recordsWith(all, "totalTime", "period") &&
      !recordsWith(all, "runtime", "runtimeVersion", "error")
    )
      return undefined;
    return (place) =>
      items.map((item, i): Measured => {
        const { error, state = "completed", period, latency = resultOf(item) } = resultOf(item);
        const own = { name: textOf(item.name, `task (${i + 1})`), unit: "ms" };
        if (error !== undefined) return { ...own, runs: [], failure: threw(error) };
        const { samples, mean = period } = fieldsOf(latency);
        const runs =
          mean === undefined
            ? { runs: [] }
            : sampled(samples, mean, `${place}, ${describe(own.name)}`, "set retainSamples");
        const isWhole = state === "completed" && mean !== undefined;
        return { ...own, ...runs, failure: isWhole ? undefined : "did not finish" };
      });
  },
};

/** From --outputJson. A benchmark that threw has no figures. */
export const vitest: Tool = {
  name: "vitest bench",
  find(content) {
    const files = recordsWith(fieldsOf(content).files, "groups");
    const groups =
      files &&
      recordsWith(
        files.flatMap((file) => file.groups),
        "benchmarks",
      );
    if (!groups) return undefined;
    return (place) =>
      groups.flatMap(({ fullName, benchmarks }) =>
        recordsIn(benchmarks).map(({ name, samples, mean }): Measured => {
          const own = { name: `${textOf(fullName)} > ${textOf(name)}`, unit: "ms" };
          if (mean === undefined) return { ...own, runs: [], failure: "has no result" };
          return {
            ...own,
            ...sampled(
              samples,
              mean,
              `${place}, ${describe(own.name)}`,
              "vitest never writes them",
            ),
          };
        }),
      );
  },
};

/** From `run({ format: "json" })`. A benchmark has a "run" for each set of its arguments. */
export const mitata: Tool = {
  name: "mitata",
  find(content) {
    const { layout, benchmarks } = fieldsOf(content);
    const trials = recordsWith(benchmarks, "alias", "runs");
    if (!trials) return undefined;
    return (place) =>
      trials.flatMap(({ group, runs }) =>
        recordsIn(runs).map(({ name, error, stats }): Measured => {
          const groupName = textOf(recordsIn(layout).at(Number(group))?.name);
          const own = { name: `${groupName && `${groupName} > `}${textOf(name)}`, unit: "ns" };
          if (stats === undefined) return { ...own, runs: [], failure: threw(error) };
          const { samples, avg } = fieldsOf(stats);
          return {
            ...own,
            ...sampled(
              samples,
              avg,
              `${place}, ${describe(own.name)}`,
              "leave format.json.samples on",
            ),
          };
        }),
      );
  },
};

/** It keeps only percentiles, with names such as p99_9. */
function latencyCurve(latency: Fields, place: string) {
  const knots = Object.entries(latency).flatMap(([key, value]) => {
    const written =
      key === "min" ? "0" : key === "max" ? "100" : /^p(\d+(?:_\d+)?)$/.exec(key)?.[1];
    return written ? [[Number(written.replace("_", ".")) / 100, value] as const] : [];
  });
  knots.sort(([p], [q]) => p - q);
  const values = numbersIn(
    knots.map(([, value]) => value),
    `${place}: latency`,
  );
  if (values.length < 3) throw invalid(`${place}: latency has no percentiles`);
  // Its least value leaves out responses of under a millisecond, and its percentiles are rounded up.
  values[0] = Math.min(values[0], values[1]);
  values[values.length - 1] = Math.max(values[values.length - 1], values[values.length - 2]);
  return { probabilities: knots.map(([probability]) => probability), quantiles: values };
}

/** With --warmup it writes a line for that first, and the last line repeats it under "warmup". */
export const autocannon: Tool = {
  name: "autocannon",
  find(content) {
    const lines = recordsWith([content].flat(), "latency", "requests");
    if (!lines?.every(({ latency, requests }) => isRecord(latency) && isRecord(requests)))
      return undefined;
    return (place) =>
      lines
        .filter((line, l) => "warmup" in line || !lines.at(l + 1)?.warmup)
        .map(({ title, latency, requests, errors = 0, non2xx = 0, mismatches = 0 }): Measured => {
          // Timeouts are among the errors.
          const counts = numbersIn(
            [errors, non2xx, mismatches],
            `${place}: errors, non2xx and mismatches`,
          );
          const kinds = ["errors or timeouts", "responses other than 2xx", "unexpected bodies"];
          const faults = kinds.flatMap((kind, k) => (counts[k] > 0 ? `${counts[k]} ${kind}` : []));
          const hasGood = Number(fieldsOf(requests).total) > counts[1];
          if (!hasGood) faults.unshift("no good response");
          return {
            name: textOf(title, "latency"),
            unit: "ms",
            runs: hasGood ? [latencyCurve(fieldsOf(latency), place)] : [],
            failure: faults.length > 0 ? `had ${faults.join(", and ")}` : undefined,
          };
        });
  },
};
