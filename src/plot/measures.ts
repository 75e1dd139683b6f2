import { invalid } from "../errors.js";
import { readNormalized } from "../measure/input/read.js";
import { sortedOrder } from "../numeric/sort.js";
import { largestMagnitude } from "../numeric/vectors.js";
import type { Measure, MeasureInput } from "../types.js";
import { readBoolean, readCount, readList, readNumbers, readRecord } from "../validate/checks.js";
import { type Extent, extentOf, type Scale } from "./axes.js";
import { assignColors } from "./colors.js";
import {
  drawFigure,
  type FigureOptions,
  readFigureOptions,
  type ReadFigureOptions,
} from "./figure.js";
import { drawRaster, type Raster, rasterOf } from "./image.js";
import { type Layer, type ReadLayer, readLayers } from "./layers.js";
import { element, readLabel, round } from "./svg.js";

/** A larger measure is drawn as a sample of this many points, by mass. */
const MOST_POINTS = 20_000;
const MOST_ARROWS = 1_000;
/** The share of a plotting area that one measure's discs cover, at most. */
const COVERAGE = 0.12;
/** The largest radius, as a share of the area's side, and the smallest in pixels. */
const WIDEST_DISC = 0.04;
const NARROWEST_DISC = 0.7;

export const PLANE_OPTIONS = ["axes", "equalUnits"];
export const PLANE_SIZE: [number, number] = [480, 420];
export const PANEL_SIZE: [number, number] = [190, 190];

export interface PlaneOptions extends FigureOptions {
  /**
   * The two coordinates to show.
   * @default [0, 1]
   */
  axes?: [number, number];
  /**
   * Whether a unit is as long on both axes.
   * @default true
   */
  equalUnits?: boolean;
}

export interface Panel {
  title?: string;
  layers: Layer[];
}

interface Dots {
  xs: Float64Array;
  ys: Float64Array;
  masses: Float64Array;
}

function readAxes(axes: unknown, dim: number, place: string): Float64Array {
  const read = readNumbers(axes ?? [0, 1], "options.axes", 2, 0);
  if (read.every((axis) => Number.isInteger(axis) && axis < dim)) return read;
  const remedy = dim === 1 ? "; plotDensities draws measures on the line" : "";
  throw invalid(`${place} has dimension ${dim}, and no coordinates ${read.join(" and ")}${remedy}`);
}

/** The points with mass, or a systematic sample of `most` draws. */
function project(
  { points, masses, dim }: Measure,
  place: string,
  axes: unknown,
  most: number,
): Dots {
  const [first, second] = readAxes(axes, dim, place);
  let total = 0.5;
  const draws = (mass: number) => -Math.floor(total) + Math.floor((total += mass * most));
  const shown = masses.length <= most ? masses : masses.map((mass) => draws(mass) / most);
  const rows = [...shown.keys()].filter((i) => shown[i] > 0);
  return {
    xs: Float64Array.from(rows, (i) => points[i * dim + first]),
    ys: Float64Array.from(rows, (i) => points[i * dim + second]),
    masses: Float64Array.from(rows, (i) => shown[i]),
  };
}

function extents(
  all: (Dots | Raster)[],
  options: { width: number; height: number; equalUnits?: unknown },
) {
  const [x, y] = [extentOf(all.map(({ xs }) => xs)), extentOf(all.map(({ ys }) => ys))];
  if (!readBoolean(options.equalUnits ?? true, "options.equalUnits")) return { x, y };
  const perPixel = Math.max((x[1] - x[0]) / options.width, (y[1] - y[0]) / options.height);
  const widened = ([low, high]: Extent, pixels: number): Extent => [
    (low + high - perPixel * pixels) / 2,
    (low + high + perPixel * pixels) / 2,
  ];
  return { x: widened(x, options.width), y: widened(y, options.height) };
}

/** One area for each unit of mass in the whole figure, so that discs compare across it. */
function discPainter(all: Dots[], { width, height }: { width: number; height: number }) {
  const heaviest = largestMagnitude(all.map(({ masses }) => largestMagnitude(masses)));
  const squaredRadius = Math.min(
    (COVERAGE * width * height) / Math.PI,
    (WIDEST_DISC * Math.min(width, height)) ** 2 / heaviest,
  );
  return ({ xs, ys, masses }: Dots, color: string, x: Scale, y: Scale) => {
    const discs = Array.from(sortedOrder(masses).reverse(), (i) =>
      element("circle", {
        cx: x.at(xs[i]),
        cy: y.at(ys[i]),
        r: Math.max(Math.sqrt(squaredRadius * masses[i]), NARROWEST_DISC),
      }),
    );
    return element("g", { fill: color, "fill-opacity": 0.7 }, discs.join(""));
  };
}

export function drawPanels(
  panels: { title?: string; layers: ReadLayer[] }[],
  options: ReadFigureOptions,
): string {
  const keys = assignColors(
    panels.map(({ layers }) => layers),
    options.sequential,
  );
  const marks = keys.map((layers) =>
    layers.map(({ measure, place }) =>
      measure.lattice
        ? rasterOf(measure.masses, measure.lattice, readAxes(options.axes, measure.dim, place))
        : project(measure, place, options.axes, MOST_POINTS),
    ),
  );
  const paint = discPainter(
    marks.flat().filter((one) => "masses" in one),
    options,
  );
  const drawOne = (one: Dots | Raster, color: string, x: Scale, y: Scale) =>
    "masses" in one ? paint(one, color, x, y) : drawRaster(one, color, x, y);
  return drawFigure({
    ...options,
    ...extents(marks.flat(), options),
    columns: readCount(options.columns ?? Math.ceil(Math.sqrt(panels.length)), "options.columns"),
    keys: keys.flat(),
    areas: panels.map(({ title }, p) => ({
      title,
      draw: (x, y) => keys[p].map(({ color }, l) => drawOne(marks[p][l], color, x, y)).join(""),
    })),
  });
}

/**
 * Measures overlaid in the plane, each point a disc whose area is its mass, and each grid an image.
 * Returns SVG.
 *
 * @example
 * const svg = plotMeasures([{ measure: [[0, 0], [1, 2]], label: "before" }]);
 */
export function plotMeasures(layers: Layer[], options?: PlaneOptions): string {
  return drawPanels(
    [{ layers: readLayers(layers, "layers") }],
    readFigureOptions(options, PLANE_OPTIONS, PLANE_SIZE),
  );
}

/**
 * A grid of such plots, on shared axes. Returns SVG.
 *
 * @example
 * const svg = plotPanels([{ title: "2020", layers: [{ measure: [[0, 0], [1, 2]] }] }]);
 */
export function plotPanels(panels: Panel[], options?: PlaneOptions & { columns?: number }): string {
  const read = Array.from(readList(panels, "panels", "panels"), (one, p) => {
    const { title, layers } = readRecord(one, `panels[${p}]`, ["title", "layers"]);
    return {
      title: readLabel(title, `panels[${p}].title`),
      layers: readLayers(layers, `panels[${p}].layers`),
    };
  });
  return drawPanels(read, readFigureOptions(options, [...PLANE_OPTIONS, "columns"], PANEL_SIZE));
}

/**
 * An arrow from each point of `from` to the same row of `to`. Returns SVG.
 *
 * @example
 * const svg = plotDisplacement([[0, 0], [1, 0]], [[0, 1], [2, 1]]);
 */
export function plotDisplacement(
  from: MeasureInput,
  to: MeasureInput,
  options?: PlaneOptions & { fromLabel?: string; toLabel?: string },
): string {
  const read = readFigureOptions(options, [...PLANE_OPTIONS, "fromLabel", "toLabel"], PLANE_SIZE);
  const [start, end] = [readNormalized(from, "from"), readNormalized(to, "to")];
  if (start.masses.length !== end.masses.length) {
    throw invalid(
      `to must have a point for each of the ${start.masses.length} of from, got ${end.masses.length}`,
    );
  }
  const tails = project(start, "from", read.axes, MOST_ARROWS);
  const heads = project({ ...end, masses: start.masses }, "to", read.axes, MOST_ARROWS);
  const paint = discPainter([tails], read);
  const [keys] = assignColors([
    ["from", "to"].map((side) => ({
      label: readLabel(read[`${side}Label`], `options.${side}Label`) ?? side,
    })),
  ]);
  const draw = (x: Scale, y: Scale) => {
    const arrows = Array.from(tails.xs, (_, i) =>
      arrow(x.at(tails.xs[i]), y.at(tails.ys[i]), x.at(heads.xs[i]), y.at(heads.ys[i])),
    );
    const path = element("path", {
      d: arrows.join(""),
      fill: "none",
      stroke: "#555555",
      "stroke-width": 0.7,
    });
    return paint(tails, keys[0].color, x, y) + paint(heads, keys[1].color, x, y) + path;
  };
  return drawFigure({ ...read, ...extents([tails, heads], read), keys, areas: [{ draw }] });
}

function arrow(x0: number, y0: number, x1: number, y1: number): string {
  const angle = Math.atan2(y1 - y0, x1 - x0);
  const size = Math.min(5, Math.hypot(x1 - x0, y1 - y0) / 2);
  const barb = (turn: number) =>
    `${round(x1 - size * Math.cos(angle + turn))} ${round(y1 - size * Math.sin(angle + turn))}`;
  const tip = `${round(x1)} ${round(y1)}`;
  return `M${round(x0)} ${round(y0)}L${tip}M${barb(0.45)}L${tip}L${barb(-0.45)}`;
}
