// `toland compare`: reads both sides, and gives a verdict on them, or on each benchmark of a suite.
import { invalid } from "../../errors.js";
import * as toland from "../../index.js";
import {
  type BenchmarkFile,
  type Benchmarks,
  joinBenchmarks,
  openBenchmarks,
  readBenchmarkBytes,
} from "../../io/benchmarks/read.js";
import { checkWritable } from "../../io/files.js";
import { checkReadOptions } from "../../io/options.js";
import { standardize } from "../../io/standardize.js";
import { listed } from "../../io/table/table.js";
import { readOptionsOf } from "../flags.js";
import { closeGate, type CompareFlags, type Fault, faultsOf, optionsOf } from "./gate.js";
import { refuseIdleFlags } from "../idle-flags.js";
import { Input, nameOf, readFiles } from "../inputs.js";
import { printText } from "../messages.js";
import { printJson } from "../outputs.js";
import { checkPictureName } from "../picture.js";
import { compareSuites } from "./suite.js";
import { exitOnSignals } from "../terminal.js";
import { asJson, asMarkdown, asText, type Comparison, plotComparisons } from "./verdicts.js";

/** One thing that was measured, with each side's runs. */
interface Subject extends Pick<Comparison, "name" | "unit" | "columns"> {
  sides: toland.MeasureInput[][];
}

/** Each side's files, if they are of benchmark tools. Else `contents` has their bytes. */
async function readToolFiles(
  sides: string[][],
  flags: CompareFlags,
  contents: Map<string, Uint8Array>,
) {
  const found = new Map<string, BenchmarkFile>();
  for (const path of new Set(sides.flat())) {
    const options = checkReadOptions(readOptionsOf(flags), false, nameOf(path));
    const bytes = await readBenchmarkBytes(path === "-" ? process.stdin : path, options);
    const file = openBenchmarks(bytes, options);
    if ("doubt" in file) contents.set(path, bytes);
    else found.set(path, file);
  }
  const [[first], [other]] = [[...found.values()], [...contents.keys()]];
  if (found.size === 0) return undefined;
  if (contents.size > 0)
    throw invalid(`${first.name} is of ${first.tool.name}, but ${other} is not`);
  return sides.map((paths) => paths.flatMap((path) => found.get(path) ?? []));
}

/** Benchmarks are matched by name, unless each file has only one. */
function joinSides(sides: BenchmarkFile[][], flags: CompareFlags): Benchmarks[] {
  const files = sides.flat();
  const namesIn = (some: BenchmarkFile[]) =>
    new Set(some.flatMap(({ measured }) => measured.map(({ name }) => name)));
  const [ofBaseline, ofCandidate] = sides.map(namesIn);
  const odd = files.find(({ tool }) => tool !== files[0].tool);
  const isShared = [...ofBaseline].some((name) => ofCandidate.has(name));
  if (odd && !isShared)
    throw invalid(
      `${files[0].name} is of ${files[0].tool.name}, but ${odd.name} is of ${odd.tool.name}`,
    );
  // A file for each benchmark of a suite has the same few names on both sides.
  const isSuite = ofBaseline.size > 1 && isShared;
  if (!isSuite && namesIn(files).size > 1 && files.every((file) => namesIn([file]).size === 1))
    for (const one of files.flatMap(({ measured }) => measured)) one.name = "";
  return sides.map((own) => joinBenchmarks(own, flags.allowFailures));
}

/** Nothing is centred, so that a threshold is still a share of each value. */
function inDeviations(measures: Input[]): Input[] {
  if (measures.some((one) => !("points" in one) || "edges" in one || "quantiles" in one))
    throw invalid(
      "--standardize applies only to points, and not to histograms, quantiles or images",
    );
  const { deviations } = standardize(measures);
  return (measures as toland.Measure[]).map((one) =>
    Object.assign(one, { points: one.points.map((x, at) => x / deviations[at % one.dim]) }),
  );
}

async function readTables(
  sides: string[][],
  flags: CompareFlags,
  contents: Map<string, Uint8Array>,
): Promise<Subject> {
  if (flags.allowFailures)
    throw invalid("--allow-failures applies only to the files of benchmark tools");
  const read = await readFiles(sides.flat(), flags, contents);
  const { columns } = read;
  if (flags.upper && (flags.upper.length > 1 || !read.measures.some((one) => "edges" in one)))
    throw invalid("--upper is one number, and applies only to histograms");
  const measures = flags.standardize ? inDeviations(read.measures) : read.measures;
  const directed = flags.failOn?.find((fault) => fault === "higher" || fault === "lower");
  if (columns.length > 1 && directed)
    throw invalid(
      `--fail-on ${directed} needs one column, got ${listed(columns)}; choose one with --columns, or use --fail-on changed`,
    );
  return {
    name: "",
    columns,
    sides: [measures.slice(0, sides[0].length), measures.slice(sides[0].length)],
  };
}

/** Where --probabilities are given, a change with no one direction counts only where those have gone. */
function faultsIn(
  { verdict, shifts = [] }: Comparison,
  { probabilities, threshold }: CompareFlags,
): Fault[] {
  if (verdict !== "changed" || threshold || !probabilities) return faultsOf(verdict);
  const goes = {
    higher: shifts.some(({ lower }) => lower > 0),
    lower: shifts.some(({ upper }) => upper < 0),
  };
  return faultsOf(verdict).filter(
    (fault) => (fault !== "higher" && fault !== "lower") || goes[fault],
  );
}

async function compareOne({ sides, ...subject }: Subject, flags: CompareFlags): Promise<void> {
  const hasRuns = sides.flat().length > 2;
  const [a, b] = sides.map((runs) => (hasRuns ? { runs } : runs[0]));
  const result = await toland.compare(a, b, optionsOf(flags)).catch((error: Error) => {
    if (!/no count/.test(error.message)) throw error;
    throw invalid(
      "the files have percentiles but no samples, so chance can only be judged from several runs; give at least four after each of --baseline and --candidate",
    );
  });
  const runs = hasRuns ? Math.min(...sides.map(({ length }) => length)) : undefined;
  const comparison = { ...subject, ...result, runs };
  if (flags.plot) await plotComparisons(flags.plot, [comparison]);
  // The one comparison also stands at the top, where a script looks first.
  if (flags.json) printJson({ ...asJson(comparison), results: [asJson(comparison)] });
  else printText((flags.markdown ? asMarkdown : asText)(comparison, flags.level));
  closeGate(faultsIn(comparison, flags), result.conclusive, flags);
}

export async function compare(files: string[], flags: CompareFlags): Promise<void> {
  const { baseline = files.slice(0, 1), candidate = files.slice(1), plot } = flags;
  if (
    (flags.baseline ?? flags.candidate)
      ? files.length > 0 || !flags.baseline || !flags.candidate
      : files.length !== 2
  )
    throw invalid(
      "compare takes two files, or several runs after each of --baseline and --candidate",
    );
  exitOnSignals();
  if (plot) checkPictureName(plot);
  if (plot) await checkWritable(plot);
  const contents = new Map<string, Uint8Array>();
  const toolFiles = await readToolFiles([baseline, candidate], flags, contents);
  if (!toolFiles)
    return compareOne(await readTables([baseline, candidate], flags, contents), flags);

  refuseIdleFlags(flags, ["benchmarks"]);
  if (flags.standardize ?? flags.upper)
    throw invalid(
      `--${flags.upper ? "upper" : "standardize"} does not apply to the files of benchmark tools`,
    );
  const suites = joinSides(toolFiles, flags);
  const lostSamples = toolFiles
    .flat()
    .some(({ measured }) => measured.some(({ remedy }) => remedy));
  if (lostSamples && baseline.length + candidate.length === 2)
    throw invalid(
      "the files have no samples, so chance can only be judged from several runs; give at least four after each of --baseline and --candidate",
    );
  const [[name, first], ...others] = suites.flatMap((suite) => Object.entries(suite));
  const isOne =
    others.length === 1 &&
    others[0][0] === name &&
    first.better === "lower" &&
    others[0][1].unit === first.unit;
  if (!isOne) return compareSuites(suites, flags);
  return compareOne(
    {
      name,
      unit: first.unit,
      columns: [first.unit],
      sides: suites.map((suite) => suite[name].runs),
    },
    flags,
  );
}
