// Which benchmark tool wrote a file. Read as a table, such a file would give means and deviations as points.
import { invalid } from "../../errors.js";
import type { CheckedOptions } from "../options.js";
import { go } from "./go.js";
import { autocannon, mitata, tinybench, vitest } from "./node-tools.js";
import { googleBenchmark, hyperfine, jmh, pytestBenchmark } from "./other-tools.js";
import type { Measured, Tool } from "./tool.js";

const JSON_TOOLS = [
  autocannon,
  hyperfine,
  tinybench,
  vitest,
  mitata,
  googleBenchmark,
  jmh,
  pytestBenchmark,
];
export const TOOL_NAMES = [...JSON_TOOLS, go].map(({ name }) => name);

/** The headers of the tools' CSV files, with the flag that writes their JSON. */
const SUMMARIES: [RegExp, string, string][] = [
  [/^command,(?:name,)?(?:mean|time_wall_clock)\w*,/m, "hyperfine", "--export-json"],
  [/^name,iterations,real_time,cpu_time,/m, "Google Benchmark", "--benchmark_out_format=json"],
  [/^"Benchmark"[,;]"Mode"[,;]"Threads"/m, "JMH", "-rf json"],
  [/^name,min,max,mean,stddev,median,iqr,/m, "pytest-benchmark", "--benchmark-json"],
];

export interface Recognised {
  tool: Pick<Tool, "name" | "repeats">;
  read: (place: string) => Measured[];
}

function byAny<Content>(tools: Tool<Content>[], content: Content): Recognised | undefined {
  for (const tool of tools) {
    const read = tool.find(content);
    if (read) return { tool, read };
  }
  return undefined;
}

export const recogniseJson = (value: unknown) => byAny(JSON_TOOLS, value);
export const recogniseText = (text: string) => byAny([go], text);

/** Whoever names the columns knows what they are. */
export function refuseAsTable(
  found: Recognised | undefined,
  { name, columns }: CheckedOptions,
): void {
  if (found && !columns)
    throw invalid(
      `${name} was written by ${found.tool.name}, and is no table of points; read it with readBenchmarks, or toland compare`,
    );
}

/** `head` is the start of a text. */
export function refuseSummary(
  head: string,
  { name, columns }: Pick<CheckedOptions, "name" | "columns">,
): void {
  const known = columns ? undefined : SUMMARIES.find(([header]) => header.test(head));
  if (known)
    throw invalid(
      `${name} is a summary by ${known[1]}, and has lost the samples; write it with ${known[2]}, or name options.columns`,
    );
}
