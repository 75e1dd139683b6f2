// Measures on the line.
import { invalid } from "../errors.js";
import { type Bounds, readBounds } from "../measure/bounds.js";
import { largestMagnitude } from "../numeric/vectors.js";
import { readPositive } from "../validate/checks.js";
import { extentOf, type Scale } from "./axes.js";
import { assignColors, type Key } from "./colors.js";
import { SIZE } from "./curves.js";
import { type Density, densityOf } from "./density.js";
import {
  drawFigure,
  type FigureOptions,
  readFigureOptions,
  type ReadFigureOptions,
} from "./figure.js";
import { type Layer, type ReadLayer, readLayers } from "./layers.js";
import { element, round, text } from "./svg.js";

/** Lighter atoms would not show, and only heavier ones are labelled. */
const LEAST_DRAWN = 0.002;
const LEAST_LABELLED = 0.05;
/** More fills than this would hide each other. */
const MOST_FILLED = 4;

export interface LineOptions extends FigureOptions {
  /** The width of the Gaussian that smooths points. @default Silverman's rule */
  bandwidth?: number;
  /** Where the quantity itself ends, as ages do at 0. */
  bounds?: Bounds;
}

export const LINE_OPTIONS = ["bandwidth", "bounds"];

export function drawDensities(layers: ReadLayer[], options: ReadFigureOptions): string {
  const wide = layers.find(({ measure }) => measure.dim !== 1);
  if (wide) throw invalid(`${wide.place} must have dimension 1, got ${wide.measure.dim}`);
  const bandwidth =
    options.bandwidth === undefined
      ? undefined
      : readPositive(options.bandwidth, "options.bandwidth");
  const box =
    options.bounds === undefined ? undefined : readBounds(options.bounds, "options.bounds", 1);
  const bounds = { lower: box?.lower[0] ?? -Infinity, upper: box?.upper[0] ?? Infinity };
  const [keys] = assignColors([layers], options.sequential);
  const densities = layers.map(({ measure }) => densityOf(measure, bounds, bandwidth));
  const top = largestMagnitude(densities.map(({ y }) => largestMagnitude(y))) || 1;
  const plain = keys.filter(({ isInSequence }) => !isInSequence).length;

  const drawOne = (density: Density, { color, isInSequence }: Key, x: Scale, y: Scale) => {
    const isMain = !isInSequence && plain <= MOST_FILLED;
    const stroke = { stroke: color, "stroke-width": isInSequence ? 1.2 : 2 };
    const points = density.x.map(
      (value, i) => `${round(x.at(value))},${round(y.at(density.y[i]))}`,
    );
    const outline = element("polyline", {
      points: points.join(" "),
      fill: isMain ? color : "none",
      "fill-opacity": 0.12,
      ...stroke,
    });
    // An atom has no density. Its stem is as long as its share of the mass.
    const stems = density.atoms
      .filter(({ mass }) => mass >= LEAST_DRAWN)
      .map(({ at, mass }) => {
        const [cx, cy] = [x.at(at), y.at(mass * top)];
        const share = text(`${Math.round(100 * mass)}%`, cx + 6, cy + 4, {
          fill: color,
          "font-size": 10,
        });
        return (
          element("line", { x1: cx, x2: cx, y1: y.at(0), y2: cy, ...stroke }) +
          element("circle", { cx, cy, r: 3, fill: color }) +
          (isMain && mass >= LEAST_LABELLED ? share : "")
        );
      });
    return outline + stems.join("");
  };
  return drawFigure({
    ...options,
    yLabel: options.yLabel ?? "density",
    x: extentOf(densities.flatMap(({ x, atoms }) => [x, atoms.map(({ at }) => at)])),
    y: [0, 1.08 * top],
    keys,
    areas: [
      { draw: (x, y) => densities.map((density, l) => drawOne(density, keys[l], x, y)).join("") },
    ],
  });
}

/**
 * Measures on the line. Histograms are drawn as steps, and points are smoothed within their own
 * range. A heavy point is a stem. Returns SVG.
 *
 * @example
 * const svg = plotDensities([{ measure: [1, 2, 2, 5], label: "waits" }], { bounds: { lower: 0 } });
 */
export function plotDensities(layers: Layer[], options?: LineOptions): string {
  const read = readFigureOptions(options, LINE_OPTIONS, SIZE);
  return drawDensities(readLayers(layers, "layers"), read);
}
