// Measures on the line.
import { invalid } from "../errors.js";
import { type Bounds, readBounds } from "../measure/input/bounds.js";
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
import { drawInterval, type Interval } from "./intervals.js";
import { type Layer, type ReadLayer, readLayers } from "./layers.js";
import { element, round, text } from "./svg.js";

/** Lighter atoms would not show, and only heavier ones are labelled. */
const LEAST_DRAWN = 0.002;
const LEAST_LABELLED = 0.05;
/** More fills than this would hide each other. */
const MOST_FILLED = 4;
/** The height of a band's row, as a share of the highest density. */
const BAND_ROW = 0.08;

export interface LineOptions extends FigureOptions {
  /** The width of the Gaussian that smooths points. @default Silverman's rule */
  bandwidth?: number;
  /** Where the quantity itself ends, as ages do at 0. */
  bounds?: Bounds;
}

export const LINE_OPTIONS = ["bandwidth", "bounds"];

/** `bands` get a row each, above the densities. */
export function drawDensities(
  layers: ReadLayer[],
  options: ReadFigureOptions,
  bands: (Interval & { color: string })[] = [],
): string {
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
  const ends = bands.flatMap(({ lower, upper }) => [lower, upper]).filter(Number.isFinite);
  const extent = extentOf([
    ends,
    ...densities.flatMap(({ x, atoms }) => [x, atoms.map(({ at }) => at)]),
  ]);
  const drawBands = (x: Scale, y: Scale) =>
    bands.map((band, b) => {
      const cy = y.at((1.04 + BAND_ROW * (b + 0.5)) * top);
      const isOnLeft = band.lower + band.upper > extent[0] + extent[1];
      const end = isOnLeft
        ? x.at(Math.max(band.lower, extent[0])) - 8
        : x.at(Math.min(band.upper, extent[1])) + 8;
      const label = text(band.label, end, cy + 4, {
        "font-size": 11,
        "text-anchor": isOnLeft ? "end" : "start",
      });
      return drawInterval(band, x, extent, cy, band.color) + label;
    });
  const draw = (x: Scale, y: Scale) =>
    [...densities.map((density, l) => drawOne(density, keys[l], x, y)), ...drawBands(x, y)].join(
      "",
    );
  return drawFigure({
    ...options,
    yLabel: options.yLabel ?? "density",
    x: extent,
    y: [0, (1.08 + BAND_ROW * bands.length) * top],
    keys,
    areas: [{ draw }],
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
