// One comparison, as the command shows it.
import { invalid } from "../../errors.js";
import { writeFiles } from "../../io/files.js";
import { percentileName } from "../../numeric/statistics.js";
import { plotComparison } from "../../plot/comparison.js";
import { beside } from "../../plot/svg.js";
import type { ComparisonResult, Shift } from "../../types.js";
import { encodePicture } from "../picture.js";
import {
  figure,
  printable,
  signedFigure,
  cellSpan,
  codeSpan,
  intervalName,
  markdownTable,
  textTable,
} from "../tables.js";
import { whileWriting } from "../terminal.js";

type Verdict = Pick<ComparisonResult, "verdict" | "conclusive" | "needed" | "pValue">;

export interface Comparison
  extends Verdict, Partial<Pick<ComparisonResult, "distance" | "shifts" | "coordinates">> {
  /** Empty where only one thing was compared. */
  name: string;
  unit?: string;
  columns: string[];
  /** Of the side that has fewer, if runs were compared. */
  runs?: number;
}

const MOST_COORDINATES = 5;

function rowOf({ probability, baseline, candidate, lower, upper }: Shift): string[] {
  const relative = (shift: number) =>
    baseline === 0
      ? signedFigure(shift)
      : `${signedFigure(Math.round((1000 * shift) / Math.abs(baseline)) / 10)}%`;
  return [
    percentileName(probability),
    figure(baseline),
    figure(candidate),
    relative(candidate - baseline),
    `${relative(lower)} to ${relative(upper)}`,
  ];
}

function tableOf(
  { shifts, coordinates = [], columns, unit = "" }: Comparison,
  level: number,
  label: (name: string) => string,
): string[][] {
  if (shifts)
    return [
      [printable(unit), "baseline", "candidate", "change", intervalName(level)],
      ...shifts.map(rowOf),
    ];
  const most = coordinates.slice(0, MOST_COORDINATES);
  return [
    ["coordinate", "distance"],
    ...most.map(({ index, distance }) => [label(columns[index]), figure(distance)]),
  ];
}

/** What it takes to make `what` conclusive. */
export function adviceOn(
  { needed, runs }: Pick<Comparison, "needed" | "runs">,
  what = "this",
): string {
  if (needed === undefined)
    return `More data cannot decide ${what}: a percentile is at an end of the data, or in an open or wide outer bucket.`;
  const count =
    runs === undefined
      ? `${needed} observations a side in all`
      : `${needed - runs} more runs a side, ${needed} in all`;
  return `To decide ${what}, it needs about ${count}.`;
}

const headOf = ({ verdict, conclusive }: Comparison) =>
  conclusive ? verdict : `${verdict} but inconclusive`;
const evidenceOf = ({ pValue, distance = 0 }: Comparison) =>
  `(p = ${Number(pValue.toPrecision(2))}, distance ${figure(distance)})`;
const adviceIfAny = (comparison: Comparison) =>
  comparison.conclusive ? [] : [adviceOn(comparison)];

export function asText(comparison: Comparison, level: number): string {
  const { name } = comparison;
  const head = `${name && `${printable(name)}: `}${headOf(comparison)} ${evidenceOf(comparison)}`;
  return [head, textTable(tableOf(comparison, level, printable)), ...adviceIfAny(comparison)].join(
    "\n",
  );
}

export function asMarkdown(comparison: Comparison, level: number): string {
  const { name } = comparison;
  const head = `**${headOf(comparison)}**${name && ` for ${codeSpan(name)}`} ${evidenceOf(comparison)}`;
  return [
    head,
    markdownTable(tableOf(comparison, level, cellSpan)),
    ...adviceIfAny(comparison),
  ].join("\n\n");
}

export function asJson({
  name,
  unit,
  columns,
  verdict,
  conclusive,
  needed,
  pValue,
  distance,
  shifts,
  coordinates,
}: Comparison) {
  return {
    name,
    unit,
    columns,
    verdict,
    conclusive,
    needed,
    pValue,
    distance,
    shifts,
    coordinates,
  };
}

export async function plotComparisons(path: string, comparisons: Comparison[]): Promise<void> {
  if (comparisons.length === 0)
    throw invalid("--plot has nothing to draw, since no benchmark has percentiles to compare");
  const pictures = comparisons.map((one) =>
    plotComparison(one, {
      title: one.name || undefined,
      xLabel: one.shifts && one.columns[0],
      columns: one.columns,
    }),
  );
  await whileWriting(
    writeFiles([{ path, content: await encodePicture(path, beside(pictures, 2)) }]),
  );
}
