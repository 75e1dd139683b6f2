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
  [/^(?:from\.)?weights(?=[ []|$)/g, "--weights"],
  [/^(?:t|time) must/g, "--time must"],
  [/^(?:queries|at)(?:\[\d+\])*(?= )/g, "--at"],
  [/^(?:covariates|times)(?=[ [])/g, "the values of --by"],
  [/standardize the measures first/g, "add --standardize"],
  [/options\.(\w+)/g, "--$1"],
];

const renamed = (text: string) =>
  RENAMED.reduce((own, [name, flag]) => own.replace(name, flag), text).replace(
    /(?<=^| )--[\w-]+/g,
    (flag) => flag.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`),
  );

/** Those of the user's names that would be taken for the library's. */
const lookalikes = new Set<string>();

/** A message may hold these names without quotes. Only a file's can stand at its start. */
export function keepAsTyped(names: string[], areFiles = false): void {
  for (const name of names) {
    const around = areFiles ? `${name} has` : ` ${name} `;
    if (renamed(around) !== around) lookalikes.add(name);
  }
}

/** A message of the library, in the command's terms. Quoted text is the user's own, and stays as it is. */
export function inFlags(message: string): string {
  const names = [...lookalikes]
    .sort((a, b) => b.length - a.length)
    .map((name) => `|(?<!\\w)${name.replace(/[^\w\s]/g, "\\$&")}(?!\\w)`);
  const own = new RegExp(`("(?:[^"\\\\]|\\\\.)*"${names.join("")})`);
  // What follows the user's text is not the start of the message.
  const rest = (part: string) => renamed(`\0${part}`).slice(1);
  return message
    .split(own)
    .map((part, at) => (at % 2 === 1 ? part : at === 0 ? renamed(part) : rest(part)))
    .join("");
}

/** CI systems obey a line that starts with "::", and marks such as "##[" anywhere in one. */
export const inert = (text: string) =>
  text.replace(/^([^\S\n]*)::/gm, "$1\\::").replace(/##(?=(?:vso|teamcity)?\[)/gi, "##\\");

/** As JSON, which reads back the same, but has nothing that a terminal or a CI system obeys. */
export const inertJson = (json: string) =>
  json.replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]|#(?=#(?:vso|teamcity)?\[)/gi,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

export function printText(text: string): void {
  process.stdout.write(`${inert(text)}\n`);
}

/** A file's own text must not steer the terminal. */
export function say(message: string): void {
  console.error(inert(`toland: ${message.replace(/(?!\n)\p{Cc}/gu, "\ufffd")}`));
}

/** Takes the place of Node's own printing. The commands report convergence themselves. */
export function sayWarnings(): void {
  process.removeAllListeners("warning").on("warning", (warning: Error & { code?: string }) => {
    if (warning.code !== "TOLAND_NOT_CONVERGED")
      say(inFlags(warning.message.replace(/^toland(?:\/queue)?: /, "")));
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
    ...(report.unit ? [`in ${report.unit}`] : []),
    ...(mass === undefined ? [] : [`masses from ${mass}`]),
    ...(labels
      ? [`${counted(labels.length, "measure")} by ${by.join(", ")}: ${listed(labels, 6)}`]
      : []),
  ];
  const lines = [
    `${name}: ${used.join("; ")}`,
    ...Array.from(byReason, ([reason, names]) => `left out ${listed(names)}: ${inFlags(reason)}`),
    ...rowsLeftOut.map(
      ({ count, reason }) => `left out ${counted(count, "row")}: ${inFlags(reason)}`,
    ),
    ...notes.map(inFlags),
  ];
  say(lines.join("\n  "));
}
