// The result of `compare`.
import { mustBe } from "../errors.js";
import { percentileName } from "../numeric/statistics.js";
import type { ComparisonResult } from "../types.js";
import { isRecord, readChoice, readList } from "../validate/checks.js";
import type { Scale } from "./axes.js";
import { drawFigure, type FigureOptions, readFigureOptions } from "./figure.js";
import { drawInterval, type Interval, readFields } from "./intervals.js";
import { element, readLabel, text } from "./svg.js";

const ROW_HEIGHT = 40;
const MOST_COORDINATES = 8;
const [CERTAIN, OPEN] = ["#d55e00", "#0072b2"];

/**
 * Each percentile's shift with its interval; or, off the line, the coordinates that changed most.
 * Returns SVG.
 *
 * @example
 * const svg = plotComparison(await compare([1, 2, 3, 4, 5], [4, 6, 7, 8, 9]), { xLabel: "ms" });
 */
export function plotComparison(
  result: Pick<ComparisonResult, "verdict" | "pValue"> & Partial<ComparisonResult>,
  options?: FigureOptions & { columns?: string[] },
): string {
  if (!isRecord(result)) throw mustBe("result", "a result of compare", result);
  const verdict = readChoice(result.verdict, "result.verdict", [
    "same",
    "higher",
    "lower",
    "changed",
  ]);
  const { pValue } = readFields(result, "result", ["pValue"]);
  const names = options?.columns;
  const short = (value: number) => String(Number(value.toPrecision(3)));
  const bars: Interval[] = result.shifts
    ? Array.from(readList(result.shifts, "result.shifts", "shifts"), (item, s) => {
        const { probability, baseline, candidate, ...ends } = readFields(
          item,
          `result.shifts[${s}]`,
          ["probability", "baseline", "candidate", "lower", "upper"],
        );
        return {
          label: `${percentileName(probability)}: ${short(baseline)} → ${short(candidate)}`,
          value: candidate - baseline,
          ...ends,
        };
      })
    : Array.from(readList(result.coordinates, "result.coordinates", "coordinates"))
        .slice(0, MOST_COORDINATES)
        .map((item, c) => {
          const { index, distance } = readFields(item, `result.coordinates[${c}]`, [
            "index",
            "distance",
          ]);
          return {
            label: readLabel(names?.[index], `options.columns[${index}]`) ?? `coordinate ${index}`,
            value: distance,
            lower: 0,
            upper: distance,
          };
        });
  const read = readFigureOptions(options, ["columns"], [420, ROW_HEIGHT * bars.length]);
  const ends = [0, ...bars.flatMap(({ value, lower, upper }) => [value, lower, upper])].filter(
    Number.isFinite,
  );
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const margin = 0.08 * (most - least) || 1;
  const isOnLeft = least + most < 0;
  const draw = (x: Scale, y: Scale) =>
    element("line", {
      x1: x.at(0),
      x2: x.at(0),
      y1: y.at(0),
      y2: y.at(bars.length),
      stroke: "#999999",
    }) +
    bars
      .map((bar, b) => {
        const cy = y.at(bars.length - b - 0.7);
        const color = verdict !== "same" && (bar.lower > 0 || bar.upper < 0) ? CERTAIN : OPEN;
        return (
          drawInterval(bar, x, [least - margin, most + margin], cy, color) +
          text(bar.label, x.at(0) + (isOnLeft ? -6 : 6), cy - 11, {
            "font-size": 11,
            "text-anchor": isOnLeft ? "end" : "start",
          })
        );
      })
      .join("");
  return drawFigure({
    ...read,
    columns: 1,
    xLabel: result.shifts
      ? `candidate − baseline${read.xLabel ? `, ${read.xLabel}` : ""}`
      : (read.xLabel ?? "distance in that coordinate"),
    x: [least - margin, most + margin],
    y: [0, bars.length],
    isPlainY: true,
    keys: [],
    areas: [
      {
        title: `${result.conclusive === false ? "inconclusive" : verdict}, p = ${Number(pValue.toPrecision(2))}`,
        draw,
      },
    ],
  });
}
