import { invalid, mustBe } from "../errors.js";
import { sortedOrder } from "../numeric/sort.js";
import { dot } from "../numeric/vectors.js";
import type { Measure } from "../types.js";
import {
  isRecord,
  readBoolean,
  readList,
  readNumbers,
  readPositive,
  readRecord,
} from "../validate/checks.js";
import { extentOf, type Scale } from "./axes.js";
import { drawFigure, type FigureOptions, type Key, readFigureOptions } from "./figure.js";
import { type Layer, readLayers } from "./layers.js";
import { colorOf, element, readLabel, round } from "./svg.js";

export interface Curve {
  y: ArrayLike<number>;
  /** @default 0, 1, 2, … */
  x?: ArrayLike<number>;
  label?: string;
  color?: string;
  dashed?: boolean;
}

interface ReadCurve extends Key {
  x: Float64Array;
  y: Float64Array;
  dashed?: boolean;
  filled?: boolean;
}

const SIZE: [number, number] = [480, 300];
const GRID_POINTS = 400;

function drawCurves(curves: ReadCurve[], options: ReturnType<typeof readFigureOptions>): string {
  const [logX, logY] = ["logX", "logY"].map((name) =>
    readBoolean(options[name] ?? false, `options.${name}`),
  );
  const drawOne = (curve: ReadCurve, x: Scale, y: Scale) => {
    const { color, dashed, filled } = curve;
    const pixels = Array.from(curve.x, (value, i) => [x.at(value), y.at(curve.y[i])]);
    const line = element("polyline", {
      points: pixels.map((pixel) => pixel.map(round).join(",")).join(" "),
      fill: filled ? color : "none",
      "fill-opacity": 0.15,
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
    return { x, y, label, dashed, color: colorOf(curve.color, `${place}.color`, c) };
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
      color: colorOf(undefined, "", r),
    };
  });
  const { xLabel = "step", yLabel = "objective above the lowest" } = read;
  return drawCurves(curves, { ...read, xLabel, yLabel, logY: true });
}

/** Silverman's rule, with the effective number of points; 0 for a single point. */
function ruleOfThumb({ points, masses }: Measure): number {
  const mean = dot(points, masses);
  const deviation = Math.sqrt(
    dot(
      points.map((x) => (x - mean) ** 2),
      masses,
    ),
  );
  const order = sortedOrder(points);
  const quantile = (share: number) => points[order.find((i) => (share -= masses[i]) <= 0) ?? 0];
  const spread = Math.min(deviation, (quantile(0.75) - quantile(0.25)) / 1.34 || deviation);
  return 0.9 * spread * dot(masses, masses) ** 0.2;
}

/**
 * Measures on the line, smoothed by a Gaussian of width `bandwidth`. Returns SVG.
 *
 * @example
 * const svg = plotDensities([{ measure: [1, 2, 2, 5], label: "waits" }]);
 */
export function plotDensities(
  layers: Layer[],
  options?: FigureOptions & { bandwidth?: number },
): string {
  const read = readFigureOptions(options, ["bandwidth"], SIZE);
  const all = readLayers(layers, "layers");
  const wide = all.find(({ measure }) => measure.dim !== 1);
  if (wide) throw invalid(`${wide.place} must have dimension 1, got ${wide.measure.dim}`);
  const stated =
    read.bandwidth === undefined ? undefined : readPositive(read.bandwidth, "options.bandwidth");
  const widths = all.map(({ measure }) => stated ?? ruleOfThumb(measure));
  const [least, most] = extentOf(
    all.map(({ measure }) => measure.points.filter((_, i) => measure.masses[i] > 0)),
  );
  const margin = 3 * Math.max(...widths);
  const step = (most - least + 2 * margin) / (GRID_POINTS - 1);
  const x = Float64Array.from({ length: GRID_POINTS }, (_, g) => least - margin + g * step);

  const curves = all.map(({ measure: { points, masses }, label, color }, l) => {
    // Each mass is shared between its two grid points, and the grid is then smoothed.
    const binned = new Float64Array(GRID_POINTS + 1);
    points.forEach((point, i) => {
      if (masses[i] === 0) return;
      const at = (point - x[0]) / step;
      binned[Math.floor(at)] += masses[i] * (1 - (at % 1));
      binned[Math.floor(at) + 1] += masses[i] * (at % 1);
    });
    const width = Math.max(widths[l], step);
    const kernel = (cells: number) =>
      Math.exp(-(((cells * step) / width) ** 2) / 2) / (width * Math.sqrt(2 * Math.PI));
    const y = x.map((_, g) =>
      binned.reduce((density, mass, other) => density + mass * kernel(other - g), 0),
    );
    return { x, y, label, color, filled: true };
  });
  return drawCurves(curves, { ...read, yLabel: read.yLabel ?? "density" });
}
