// Comparisons as tables: for a terminal, and in Markdown for a pull request.
import { percentileName } from "../plot/intervals.js";
import type { ComparisonResult, Shift } from "../types.js";

export interface Comparison extends ComparisonResult {
  /** Empty where only one thing was compared. */
  name: string;
  unit?: string;
  columns: string[];
}

const MOST_COORDINATES = 5;

const figure = (value: number) =>
  Number.isFinite(value) ? String(Number(value.toPrecision(4))) : value < 0 ? "-∞" : "∞";
const signed = (value: number) => (value > 0 ? "+" : "") + figure(Number(value.toPrecision(3)));

function rowOf({ probability, baseline, candidate, lower, upper }: Shift): string[] {
  const relative = (shift: number) =>
    baseline === 0
      ? signed(shift)
      : `${signed(Math.round((1000 * shift) / Math.abs(baseline)) / 10)}%`;
  return [
    percentileName(probability),
    figure(baseline),
    figure(candidate),
    relative(candidate - baseline),
    `${relative(lower)} to ${relative(upper)}`,
  ];
}

function tableOf(
  { shifts, coordinates = [], columns, unit }: Comparison,
  level: number,
): string[][] {
  const interval = `${figure(100 * (1 - level))}% interval`;
  if (shifts)
    return [[unit ?? "", "baseline", "candidate", "change", interval], ...shifts.map(rowOf)];
  const most = coordinates.slice(0, MOST_COORDINATES);
  return [
    ["coordinate", "distance"],
    ...most.map(({ index, distance }) => [columns[index], figure(distance)]),
  ];
}

/** A label must not steer the terminal, or turn the text around. */
const printable = (label: string) =>
  label.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");

/** In a code span nothing is markup, a link or a mention. Only a bar still needs escaping in a table. */
function codeSpan(label: string): string {
  const text = printable(label);
  const fence = "`".repeat(
    1 + (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0),
  );
  return text.includes("`") ? `${fence} ${text} ${fence}` : `${fence}${text}${fence}`;
}

const evidenceOf = ({ pValue, distance }: Comparison) =>
  `(p = ${Number(pValue.toPrecision(2))}, distance ${figure(distance)})`;

export function asText(comparison: Comparison, level: number): string {
  const { name, verdict } = comparison;
  const rows = tableOf(comparison, level).map((row) => row.map(printable));
  const widths = rows[0].map((_, c) => Math.max(...rows.map((row) => row[c].length)));
  const lines = rows.map((row) =>
    row.map((cell, c) => (c === 0 ? cell.padEnd(widths[c]) : cell.padStart(widths[c]))).join("  "),
  );
  return [`${name && `${printable(name)}: `}${verdict} ${evidenceOf(comparison)}`, ...lines].join(
    "\n",
  );
}

export function asMarkdown(comparison: Comparison, level: number): string {
  const { name, verdict, shifts } = comparison;
  const [head, ...rows] = tableOf(comparison, level);
  const labelled = rows.map(([label, ...cells]) => [
    shifts ? label : codeSpan(label.replace(/\\(?=\\*\|)/g, "\\\\").replaceAll("|", "\\|")),
    ...cells,
  ]);
  const lines = [head, head.map((_, c) => (c === 0 ? "---" : "---:")), ...labelled].map(
    (row) => `| ${row.join(" | ")} |`,
  );
  return [
    `**${verdict}**${name && ` for ${codeSpan(name)}`} ${evidenceOf(comparison)}`,
    "",
    ...lines,
  ].join("\n");
}
