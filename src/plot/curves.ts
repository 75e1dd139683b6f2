import { mustBe } from "../errors.js";
import { isRecord, readBoolean, readList, readNumbers, readRecord } from "../validate/checks.js";
import { extentOf, type Scale } from "./axes.js";
import { assignColors, type Key, readColor } from "./colors.js";
import {
  drawFigure,
  type FigureOptions,
  readFigureOptions,
  type ReadFigureOptions,
} from "./figure.js";
import { element, readLabel, round } from "./svg.js";

export interface Curve {
  y: ArrayLike<number>;
  /** @default 0, 1, 2, … */
  x?: ArrayLike<number>;
  label?: string;
  color?: string;
  dashed?: boolean;
}

interface ReadCurve extends Partial<Key> {
  x: Float64Array;
  y: Float64Array;
  dashed?: boolean;
}

export const SIZE: [number, number] = [480, 300];

function drawCurves(given: ReadCurve[], options: ReadFigureOptions): string {
  const [curves] = assignColors([given], options.sequential);
  const [logX, logY] = ["logX", "logY"].map((name) =>
    readBoolean(options[name] ?? false, `options.${name}`),
  );
  const drawOne = (curve: ReadCurve & Key, x: Scale, y: Scale) => {
    const { color, dashed } = curve;
    const pixels = Array.from(curve.x, (value, i) => [x.at(value), y.at(curve.y[i])]);
    const line = element("polyline", {
      points: pixels.map((pixel) => pixel.map(round).join(",")).join(" "),
      fill: "none",
      stroke: color,
      "stroke-width": 1.8,
      "stroke-dasharray": dashed ? "5 4" : undefined,
    });
    const marked = dashed || pixels.length > 30 ? [] : pixels;
    return (
      line + marked.map(([cx, cy]) => element("circle", { cx, cy, r: 2.6, fill: color })).join("")
    );
  };
  return drawFigure({
    ...options,
    x: extentOf(
      curves.map(({ x }) => x),
      logX,
    ),
    y: extentOf(
      curves.map(({ y }) => y),
      logY,
    ),
    logX,
    logY,
    keys: curves,
    areas: [{ draw: (x, y) => curves.map((curve) => drawOne(curve, x, y)).join("") }],
  });
}

/**
 * Lines through points, on linear or logarithmic axes. Returns SVG.
 *
 * @example
 * const svg = plotCurves([{ x: [1, 10, 100], y: [3, 2, 1] }], { logX: true });
 */
export function plotCurves(
  curves: Curve[],
  options?: FigureOptions & { logX?: boolean; logY?: boolean },
): string {
  const read = readFigureOptions(options, ["logX", "logY"], SIZE);
  const all = Array.from(readList(curves, "curves", "curves"), (one, c): ReadCurve => {
    const place = `curves[${c}]`;
    const curve = readRecord(one, place, ["x", "y", "label", "color", "dashed"]);
    const { length } = readList(curve.y, `${place}.y`, "numbers");
    const y = readNumbers(curve.y, `${place}.y`, length);
    const x = readNumbers(curve.x ?? y.map((_, i) => i), `${place}.x`, length);
    for (const [name, values, isLog] of [
      ["x", x, read.logX],
      ["y", y, read.logY],
    ] as const) {
      const at = isLog === true ? values.findIndex((value) => value <= 0) : -1;
      if (at >= 0) throw mustBe(`${place}.${name}[${at}]`, "> 0 on a logarithmic axis", values[at]);
    }
    const label = readLabel(curve.label, `${place}.label`);
    const dashed = readBoolean(curve.dashed ?? false, `${place}.dashed`);
    return { x, y, label, dashed, color: readColor(curve.color, `${place}.color`) };
  });
  return drawCurves(all, read);
}

/**
 * How far each step of a descent was above the lowest objective of all the runs. Returns SVG.
 *
 * @example
 * const result = await barycenter([[[0, 0], [1, 2]], [[3, 0], [3, 1]]], [1, 1]);
 * const svg = plotConvergence([result]);
 */
export function plotConvergence(
  runs: { history: ArrayLike<number>; label?: string }[],
  options?: FigureOptions,
): string {
  const read = readFigureOptions(options, [], SIZE);
  const histories = Array.from(readList(runs, "runs", "results"), (run, r) => {
    if (!isRecord(run)) throw mustBe(`runs[${r}]`, "a result with a history", run);
    const place = `runs[${r}].history`;
    return readNumbers(run.history, place, readList(run.history, place, "numbers").length);
  });
  const lowest = Math.min(...histories.map((history) => history.reduce((a, b) => Math.min(a, b))));
  const curves = histories.map((history, r) => {
    const x = history.map((_, step) => step).filter((step) => history[step] > lowest);
    const label = readLabel(runs[r].label, `runs[${r}].label`);
    return {
      x,
      y: x.map((step) => history[step] - lowest),
      label,
    };
  });
  const { xLabel = "step", yLabel = "objective above the lowest" } = read;
  return drawCurves(curves, { ...read, xLabel, yLabel, logY: true });
}
