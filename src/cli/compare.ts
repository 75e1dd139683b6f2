// `toland compare`: reads both sides, and gives a verdict for each thing that was measured.
import { describe, invalid } from "../errors.js";
import * as toland from "../index.js";
import { checkWritable, readBytes, writeFiles } from "../io/files.js";
import { decode } from "../io/formats/decode.js";
import { kindOf } from "../io/formats/open.js";
import { checkReadOptions } from "../io/options.js";
import { listed } from "../io/table/table.js";
import { plotComparison } from "../plot/comparison.js";
import { beside } from "../plot/svg.js";
import { type Benchmarks, benchmarksIn } from "./benchmarks.js";
import { type Flags, readOptionsOf } from "./flags.js";
import { nameOf, readFiles } from "./inputs.js";
import { say } from "./messages.js";
import { printJson } from "./outputs.js";
import { checkPictureName, encodePicture } from "./picture.js";
import { EXIT, exitOnSignals, whileWriting } from "./terminal.js";
import { asMarkdown, asText, type Comparison } from "./verdicts.js";

type Change = Exclude<toland.Verdict, "same">;

interface CompareFlags extends Flags {
  baseline?: string[];
  candidate?: string[];
  level: number;
  threshold?: number;
  failOn?: Change;
  markdown?: boolean;
}

/** One thing that was measured, in each of the files. */
interface Subject extends Pick<Comparison, "name" | "unit" | "columns"> {
  measures: toland.MeasureInput[];
}

function parsed(bytes: Uint8Array, name: string): unknown {
  try {
    return kindOf(bytes) === "text" ? JSON.parse(decode(bytes, name).text) : undefined;
  } catch {
    return undefined; // the table's reader will say what it is
  }
}

/** Benchmarks are matched by name, unless each file has only one. */
function subjectsOf(files: Benchmarks[], paths: string[]): Subject[] {
  const [{ tool, unit, measures: first }] = files;
  const odd = files.findIndex((file) => file.tool !== tool);
  if (odd >= 0)
    throw invalid(`${paths[0]} is of ${tool}, but ${paths[odd]} is of ${files[odd].tool}`);
  const names = [...new Set(files.flatMap(({ measures }) => [...measures.keys()]))];
  if (files.every(({ measures }) => measures.size === 1))
    return [
      {
        name: names.length === 1 ? names[0] : "",
        unit,
        columns: [unit],
        measures: files.flatMap(({ measures }) => [...measures.values()]),
      },
    ];
  const shared = [...first.keys()].filter((name) =>
    files.every(({ measures }) => measures.has(name)),
  );
  const others = listed(names.filter((name) => !shared.includes(name)).map(describe));
  if (shared.length === 0) throw invalid(`no benchmark is in every file: ${others}`);
  if (others) say(`left out, since not every file has them: ${others}`);
  return shared.map((name) => ({
    name,
    unit,
    columns: [unit],
    measures: files.flatMap(({ measures }) => [measures.get(name) ?? []]),
  }));
}

async function readSubjects(paths: string[], flags: Flags): Promise<Subject[]> {
  const contents = new Map<string, Uint8Array>();
  for (const path of paths) {
    const options = checkReadOptions(readOptionsOf(flags), false, nameOf(path));
    if (!contents.has(path))
      contents.set(path, await readBytes(path === "-" ? process.stdin : path, options));
  }
  const found = paths.map((path) =>
    benchmarksIn(parsed(contents.get(path) ?? Buffer.of(), path), nameOf(path)),
  );
  const files = found.filter((file) => file !== undefined);
  if (files.length === paths.length) return subjectsOf(files, paths);
  if (files.length > 0)
    throw invalid(
      `${paths[found.indexOf(files[0])]} is of ${files[0].tool}, but ${paths[found.indexOf(undefined)]} is not`,
    );
  const { measures, columns } = await readFiles(paths, flags, contents);
  return [{ name: "", columns, measures }];
}

/** A change with no one direction also counts in each direction that a percentile has certainly gone. */
function shows({ verdict, shifts = [] }: Comparison, change: Change, threshold = 0): boolean {
  if (change === "changed" || verdict !== "changed")
    return change === "changed" ? verdict !== "same" : verdict === change;
  return shifts.some(
    ({ lower, upper, baseline }) =>
      (change === "higher" ? lower : -upper) > threshold * Math.abs(baseline),
  );
}

export async function compare(files: string[], flags: CompareFlags): Promise<void> {
  const { baseline = files.slice(0, 1), candidate = files.slice(1), probabilities } = flags;
  const { threshold, seed, backend, threads, failOn, plot } = flags;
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
  const subjects = await readSubjects([...baseline, ...candidate], flags);
  if (subjects[0].columns.length > 1 && failOn && failOn !== "changed")
    throw invalid(
      `--fail-on ${failOn} needs one column, got ${listed(subjects[0].columns)}; choose one with --columns, or use --fail-on changed`,
    );
  const hasRuns = baseline.length + candidate.length > 2;
  const { level } = flags;
  const comparisons: Comparison[] = [];
  for (const { measures, ...subject } of subjects) {
    const [a, b] = hasRuns
      ? [{ runs: measures.slice(0, baseline.length) }, { runs: measures.slice(baseline.length) }]
      : measures;
    const options = { level, threshold, probabilities, seed, backend, threads };
    const result = await toland.compare(a, b, options).catch((error: Error) => {
      if (!/no count/.test(error.message)) throw error;
      throw invalid(
        "the files have percentiles but no samples, so chance can only be judged from several runs; give at least four after each of --baseline and --candidate",
      );
    });
    comparisons.push({ ...subject, ...result });
  }

  if (plot) {
    const pictures = comparisons.map((one) =>
      plotComparison(one, {
        title: one.name || undefined,
        xLabel: one.shifts && one.columns[0],
        columns: one.columns,
      }),
    );
    await whileWriting(
      writeFiles([{ path: plot, content: await encodePicture(plot, beside(pictures, 2)) }]),
    );
  }
  const results = comparisons.map(
    ({ name, unit, columns, verdict, pValue, distance, shifts, coordinates }) => ({
      name,
      unit,
      columns,
      verdict,
      pValue,
      distance,
      shifts,
      coordinates,
    }),
  );
  // One comparison also stands at the top, where a script looks first.
  if (flags.json) printJson({ ...(results.length === 1 ? results[0] : {}), results });
  else
    process.stdout.write(
      `${comparisons.map((one) => (flags.markdown ? asMarkdown : asText)(one, level)).join("\n\n")}\n`,
    );
  if (failOn && comparisons.some((one) => shows(one, failOn, threshold)))
    process.exitCode = EXIT.changed;
}
