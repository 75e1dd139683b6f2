// Benchmark tools' files, as one side of `compareSuite`.
import { describe, invalid, messageOf, mustBe } from "../../errors.js";
import { warn } from "../../host/runtime.js";
import type { BenchmarkInput, MeasureInput } from "../../types.js";
import { readBoolean, readCount, readList, readRecord } from "../../validate/checks.js";
import { nameOf, readBytes, type Source } from "../files.js";
import { decode } from "../formats/text/decode.js";
import { looksLikeJson } from "../formats/text/json.js";
import { gunzip, kindOf } from "../formats/open.js";
import { signatureOf } from "../formats/signatures.js";
import { checkSize, type Kind, type Limited } from "../limits.js";
import { listed } from "../table/table.js";
import { withoutLongLists } from "./long-json.js";
import {
  type Recognised,
  recogniseJson,
  recogniseText,
  refuseSummary,
  TOOL_NAMES,
} from "./recognise.js";
import type { Measured } from "./tool.js";

export interface BenchmarkOptions {
  /**
   * Warns of failed runs, where it would refuse them. Their times then count as they are.
   * @default false
   */
  allowFailures?: boolean;
  /**
   * The largest file accepted, once unpacked.
   * @default 1 GiB, of which 64 MiB may be other than long lists of samples
   */
  maxBytes?: number;
}

export type Benchmarks = Record<
  string,
  Required<Omit<BenchmarkInput, "runs">> & { runs: MeasureInput[] }
>;

export interface BenchmarkFile {
  name: string;
  tool: Recognised["tool"];
  measured: Measured[];
}

/** Long lists of samples are never held as text, so JSON may be as large as binary numbers. */
function kindOfBenchmarks(head: Uint8Array): Kind {
  return /^\W*?[[{]\s*(?:["{]|$)/.test(Buffer.from(head.subarray(0, 64)).toString("latin1"))
    ? "binary"
    : kindOf(head);
}

export const readBenchmarkBytes = (source: Source, options: Limited) =>
  readBytes(source, options, kindOfBenchmarks);

/** One value, or the list of one on each line. */
function parse(given: string, revive?: (key: string, value: unknown) => unknown): unknown {
  // Google Benchmark and Python write these for figures such as 0/0.
  const text = given.replace(/"(?:[^"\\]|\\.)*"|-?(?:NaN|Infinity)/g, (token) =>
    token.startsWith('"') ? token : "null",
  );
  try {
    return JSON.parse(text, revive);
  } catch (error) {
    const lines = text.split("\n").filter((line) => line.trim() !== "");
    if (lines.length < 2 || !/^\s*\{.*\}\s*$/.test(lines[0])) throw error;
    return lines.map((line): unknown => JSON.parse(line, revive));
  }
}

/** The file, or else why it is none. Other readers may know it. */
export function openBenchmarks(
  given: Uint8Array,
  options: Limited,
): BenchmarkFile | { doubt: string } {
  const { name } = options;
  const unknown = { doubt: `${name} is no file of ${TOOL_NAMES.join(", ")}` };
  const unpacked = signatureOf(given) === "gzip" ? gunzip(given, options, kindOfBenchmarks) : given;
  if (signatureOf(unpacked)) return unknown;
  checkSize(unpacked.length, kindOfBenchmarks(unpacked), options);
  const { bytes, revive } = withoutLongLists(unpacked);
  checkSize(bytes.length, "text", options);
  let found: Recognised | undefined;
  try {
    const { text } = decode(bytes, name);
    found = looksLikeJson(text) ? recogniseJson(parse(text, revive)) : recogniseText(text);
    if (!found) refuseSummary(text.slice(0, 4096), options);
  } catch (error) {
    const cause = messageOf(error).replace(/\s+/g, " ");
    return { doubt: error instanceof SyntaxError ? `${name} is not valid JSON: ${cause}` : cause };
  }
  return found ? { name, tool: found.tool, measured: found.read(name) } : unknown;
}

/** A failed run is often a fast one, so it must never pass unseen. */
function reportFaults({ name, measured }: BenchmarkFile, allowFailures: boolean): void {
  const failures = new Set(
    measured.flatMap((one) => (one.failure ? `${name}: ${describe(one.name)} ${one.failure}` : [])),
  );
  for (const failure of failures) {
    if (!allowFailures)
      throw invalid(`${failure}; if that is expected, set options.allowFailures = true`);
    warn("TOLAND_FAILED_RUNS", `toland: ${failure}`);
  }
  if (!measured.some(({ runs }) => runs.length > 0))
    throw invalid(`${name} has no benchmark with a result`);
}

/** A file's benchmarks, each once. Only a tool that repeats them may give a name twice. */
function distinct({ tool, measured }: BenchmarkFile): Measured[] {
  const byName = new Map<string, Measured>();
  measured.forEach((one, i) => {
    const earlier = byName.get(one.name);
    const name = earlier ? `${one.name} (${i + 1})` : one.name;
    if (earlier && tool.repeats) earlier.runs.push(...one.runs);
    else if (one.runs.length > 0) byName.set(name, { ...one, name, runs: [...one.runs] });
  });
  return [...byName.values()];
}

export function joinBenchmarks(files: BenchmarkFile[], allowFailures = false): Benchmarks {
  const joined = new Map<
    string,
    Omit<Benchmarks[string], "runs"> & { file: BenchmarkFile; files: MeasureInput[][] }
  >();
  for (const file of files) {
    reportFaults(file, allowFailures);
    for (const { name, unit, better = "lower" as const, runs } of distinct(file)) {
      const known = joined.get(name) ?? { unit, better, file, files: [] };
      if (known.file.tool !== file.tool)
        throw invalid(
          `${describe(name)} is of ${known.file.tool.name} in ${known.file.name}, but of ${file.tool.name} in ${file.name}`,
        );
      joined.set(name, known);
      known.files.push(runs);
    }
  }
  const lost = files.filter(({ measured }) => measured.some(({ remedy }) => remedy));
  const remedy = lost.at(0)?.measured.find((one) => one.remedy)?.remedy;
  if (remedy)
    warn(
      "TOLAND_NO_SAMPLES",
      `toland: ${listed(
        lost.map(({ name }) => name),
        3,
      )}: the samples are lost (${remedy}), so each file counts as one mean, and no percentile can be compared`,
    );
  return Object.fromEntries(
    Array.from(joined, ([name, { unit, better, file, files: own }]) => {
      // The repetitions in one file share its luck. Where there are several files, each is one run.
      const pools = file.tool.repeats && own.length > 1;
      const runs = pools
        ? own.map((each) => Float64Array.from(each, (run) => (run as Float64Array)[0]))
        : own.flat();
      return [name, { runs, better, unit }];
    }),
  );
}

/**
 * One side of `compareSuite`, from the files of hyperfine, tinybench, vitest bench, mitata, autocannon,
 * `go test`, Google Benchmark, JMH or pytest-benchmark. They may be packed with gzip.
 *
 * @example
 * const { BenchmarkParse } = await readBenchmarks([Buffer.from("BenchmarkParse 1000 52.5 ns/op")]);
 * console.log(BenchmarkParse.runs.join(" "), BenchmarkParse.unit); // → 52.5 ns
 */
export async function readBenchmarks(
  sources: readonly Source[],
  options?: BenchmarkOptions,
): Promise<Benchmarks> {
  const given = readRecord(options, "options", ["allowFailures", "maxBytes"]);
  const allowFailures = readBoolean(given.allowFailures ?? false, "options.allowFailures");
  const maxBytes =
    given.maxBytes === undefined ? undefined : readCount(given.maxBytes, "options.maxBytes");
  if (!Array.isArray(sources))
    throw mustBe("sources", "an array of paths, streams or bytes", sources);
  const files: BenchmarkFile[] = [];
  for (const [s, source] of (
    readList(sources, "sources", "paths, streams or bytes") as Source[]
  ).entries()) {
    const limited = { name: nameOf(source) ?? `sources[${s}]`, maxBytes };
    const file = openBenchmarks(await readBenchmarkBytes(source, limited), limited);
    if ("doubt" in file) throw invalid(file.doubt);
    files.push(file);
  }
  return joinBenchmarks(files, allowFailures);
}
