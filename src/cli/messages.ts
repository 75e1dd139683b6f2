// What the command says on standard error, in its own terms: flags, and not options.
import type { ReadReport } from "../io/report.js";
import { listed } from "../io/table/table.js";

/** The library's names that are not simply their flags in camel case. The longer come first. */
const RENAMED: [RegExp, string][] = [
  [/set options\.invert = false/g, "leave out --invert"],
  [/options\.(header|compactDates) = false/g, "--no-$1"],
  [/(options\.\w+) = true/g, "$1"],
  [/options\.(?:closeAt|bounds)\.(lower|upper)/g, "--$1"],
  [/options\.bounds/g, "--lower and --upper"],
  [/; read it with seriesFromPrometheus or readSeries/g, "; use --by time"],
  [/options\.dayFirst/g, "--date-order"],
  [/options\.masses/g, "--mass-column or --no-mass-column"],
  [/options\.debias(?: = false)?/g, "--biased"],
  [/^(?:from\.)?weights\b/g, "--weights"],
  [/^(?:t|time) must/g, "--time must"],
  [/^(?:queries|at)\b(?:\[\d+\])*/g, "--at"],
  [/^(?:covariates|times)\b/g, "the values of --by"],
  [/standardize the measures first/g, "add --standardize"],
  [/options\.(\w+)/g, "--$1"],
];

/** Quoted text is the user's own, and stays as it is. */
export function inFlags(message: string): string {
  const rename = (text: string) =>
    RENAMED.reduce((renamed, [name, flag]) => renamed.replace(name, flag), text).replace(
      /(?<=^| )--[\w-]+/g,
      (flag) => flag.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`),
    );
  return message
    .split(/("(?:[^"\\]|\\.)*")/)
    .map((part, at) => (at % 2 === 0 ? rename(part) : part))
    .join("");
}

/** CI systems obey a line that starts with "::", and marks such as "##[" anywhere in one. */
const inert = (text: string) =>
  text.replace(/^([^\S\n]*)::/gm, "$1\\::").replace(/##(?=(?:vso|teamcity)?\[)/gi, "##\\");

export function printText(text: string): void {
  process.stdout.write(`${inert(text)}\n`);
}

/** A file's own text must not steer the terminal. */
export function say(message: string): void {
  console.error(inert(`toland: ${inFlags(message).replace(/(?!\n)\p{Cc}/gu, "\ufffd")}`));
}

/** Takes the place of Node's own printing. The commands report convergence themselves. */
export function sayWarnings(): void {
  process.removeAllListeners("warning").on("warning", (warning: Error & { code?: string }) => {
    if (warning.code !== "TOLAND_NOT_CONVERGED")
      say(warning.message.replace(/^toland(?:\/queue)?: /, ""));
  });
}

const counted = (count: number, thing: string) => `${count} ${thing}${count === 1 ? "" : "s"}`;

export function sayWhatWasRead(name: string, report: ReadReport, labels?: string[]): void {
  const { format, rows, rowsLeftOut, columns, mass, by, columnsLeftOut, notes } = report;
  const byReason = new Map<string, string[]>();
  for (const { name: column, reason } of columnsLeftOut)
    if (!byReason.get(reason)?.push(column)) byReason.set(reason, [column]);
  const used = [
    `${counted(rows, format === "PNG" ? "pixel" : "row")} of ${format}`,
    `columns ${listed(columns)}`,
    ...(mass === undefined ? [] : [`masses from ${mass}`]),
    ...(labels
      ? [`${counted(labels.length, "measure")} by ${by.join(", ")}: ${listed(labels, 6)}`]
      : []),
  ];
  const lines = [
    `${name}: ${used.join("; ")}`,
    ...Array.from(byReason, ([reason, names]) => `left out ${listed(names)}: ${reason}`),
    ...rowsLeftOut.map(({ count, reason }) => `left out ${counted(count, "row")}: ${reason}`),
    ...notes,
  ];
  say(lines.join("\n  "));
}
