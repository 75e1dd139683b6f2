// `toland compare` on files of several benchmarks.
import * as toland from "../../index.js";
import type { Benchmarks } from "../../io/benchmarks/read.js";
import { requireEnoughRuns } from "../../validate/runs.js";
import { closeGate, type CompareFlags, faultsOf, optionsOf } from "./gate.js";
import { printText } from "../messages.js";
import { printJson } from "../outputs.js";
import {
  cellSpan,
  codeSpan,
  intervalName,
  markdownTable,
  printable,
  signedFigure,
  textTable,
} from "../tables.js";
import { adviceOn, asJson, type Comparison, plotComparisons } from "./verdicts.js";

type Result = toland.SuiteResult;

/** The picture shows the worst few. */
const MOST_DRAWN = 12;

const percent = (ratio: number) => `${signedFigure(Math.round(1000 * (ratio - 1)) / 10)}%`;

function summaryOf(
  { verdict, conclusive, ratio, benchmarks }: Result,
  mark: (word: string) => string,
): string {
  const kindOf = (one: toland.BenchmarkComparison) =>
    one.conclusive ? one.verdict : "inconclusive";
  const counts = ["regressed", "improved", "inconclusive", "same"].flatMap((kind) => {
    const { length } = benchmarks.filter((one) => kindOf(one) === kind);
    return length > 0 ? `${length} ${kind}` : [];
  });
  const head = conclusive ? verdict : `${verdict} but inconclusive`;
  return `${mark(head)}: ${counts.join(", ")}; ${percent(ratio)} on geometric average`;
}

function tableOf(
  benchmarks: Result["benchmarks"],
  level: number,
  label: (name: string) => string,
): string[][] {
  return [
    ["benchmark", "verdict", "of", "change", intervalName(level), "p"],
    ...benchmarks.map(({ name, verdict, conclusive, statistic, ratio, lower, upper, pValue }) => [
      label(name),
      conclusive ? verdict : "inconclusive",
      statistic,
      percent(ratio),
      `${percent(lower)} to ${percent(upper)}`,
      String(Number(pValue.toPrecision(2))),
    ]),
  ];
}

function notesOf(
  { benchmarks, added, removed }: Result,
  suites: Benchmarks[],
  label: (name: string) => string,
): string[] {
  const open = benchmarks.filter(({ conclusive }) => !conclusive);
  const runsOf = (name: string) => Math.min(...suites.map((suite) => suite[name].runs.length));
  // The median, since one noisy benchmark can ask for thousands.
  const middle = open
    .toSorted((a, b) => (a.needed ?? Infinity) - (b.needed ?? Infinity) || 0)
    .at(open.length >> 1);
  const runs = middle && runsOf(middle.name) > 1 ? runsOf(middle.name) : undefined;
  return [
    ...(middle
      ? [
          adviceOn(
            { needed: middle.needed, runs },
            open.length > 1 ? "half of the inconclusive ones" : "the inconclusive one",
          ),
        ]
      : []),
    ...(removed.length > 0
      ? [`Missing from the candidate, so it may have failed: ${removed.map(label).join(", ")}.`]
      : []),
    ...(added.length > 0 ? [`New in the candidate: ${added.map(label).join(", ")}.`] : []),
  ];
}

function asText(result: Result, suites: Benchmarks[], level: number): string {
  const table = textTable(tableOf(result.benchmarks, level, printable));
  return [summaryOf(result, (word) => word), table, ...notesOf(result, suites, printable)].join(
    "\n",
  );
}

/** What has changed comes first, and the rest is folded away. */
function asMarkdown(result: Result, suites: Benchmarks[], level: number): string {
  const [changed, rest] = [false, true].map((isSame) =>
    result.benchmarks.filter(({ verdict }) => (verdict === "same") === isSame),
  );
  const table = (some: Result["benchmarks"]) => markdownTable(tableOf(some, level, cellSpan));
  return [
    summaryOf(result, (word) => `**${word}**`),
    ...(changed.length > 0 ? [table(changed)] : []),
    ...notesOf(result, suites, codeSpan),
    ...(rest.length > 0
      ? [
          `<details><summary>${rest.length} with no change found</summary>`,
          table(rest),
          "</details>",
        ]
      : []),
  ].join("\n\n");
}

/** Each benchmark's own percentiles, under the suite's verdict. */
async function detailsOf(
  some: Result["benchmarks"],
  suites: Benchmarks[],
  flags: CompareFlags,
): Promise<Comparison[]> {
  const details: Comparison[] = [];
  for (const { name, verdict, conclusive, needed, pValue } of some) {
    const [{ unit, better }, other] = suites.map((suite) => suite[name]);
    const hasRuns = suites.some((suite) => suite[name].runs.length > 1);
    const [a, b] = suites.map(({ [name]: { runs } }) => (hasRuns ? { runs } : runs[0]));
    // A benchmark with too few runs, or two units, has no percentiles to show.
    const own =
      other.unit === unit
        ? await toland.compare(a, b, optionsOf(flags)).catch(unlessRefused)
        : undefined;
    const direction = (verdict === "regressed") === (better === "lower") ? "higher" : "lower";
    details.push({
      ...own,
      name,
      unit,
      columns: [unit],
      verdict: verdict === "same" ? verdict : direction,
      conclusive,
      needed,
      pValue,
    });
  }
  return details;
}

function unlessRefused(error: toland.TolandError): undefined {
  if (error.code !== "INVALID_INPUT") throw error;
  return undefined;
}

export async function compareSuites(suites: Benchmarks[], flags: CompareFlags): Promise<void> {
  const result = await toland.compareSuite(suites[0], suites[1], optionsOf(flags));
  const { verdict, conclusive, ratio, added, removed, benchmarks } = result;
  const counts = benchmarks.map(({ name }) => suites.map((suite) => suite[name].runs.length));
  const most = counts.reduce((one, other) => (other[0] * other[1] > one[0] * one[1] ? other : one));
  if (most[0] * most[1] > 1) requireEnoughRuns(most[0], most[1], flags.level);

  if (flags.plot) {
    const details = await detailsOf(benchmarks.slice(0, MOST_DRAWN), suites, flags);
    await plotComparisons(
      flags.plot,
      details.filter(({ shifts }) => shifts),
    );
  }
  if (flags.json) {
    const order = new Map(Object.keys(suites[0]).map((name, place) => [name, place]));
    const asFiled = benchmarks.toSorted(
      (a, b) => (order.get(a.name) ?? 0) - (order.get(b.name) ?? 0),
    );
    const results = (await detailsOf(asFiled, suites, flags)).map(asJson);
    printJson({
      ...(results.length === 1 ? results[0] : {}),
      results,
      suite: { verdict, conclusive, ratio, added, removed, benchmarks },
    });
  } else {
    printText((flags.markdown ? asMarkdown : asText)(result, suites, flags.level));
  }
  closeGate(
    benchmarks.flatMap((one) => faultsOf(one.verdict)),
    conclusive,
    flags,
  );
}
