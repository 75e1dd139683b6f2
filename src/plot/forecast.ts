// Predictions beside the series that they were made from.
import { mustBe } from "../errors.js";
import { percentileName } from "../numeric/statistics.js";
import type { ForecastResult, MeasureInput } from "../types.js";
import { isRecord, readList, readNumber } from "../validate/checks.js";
import type { Scale } from "./axes.js";
import { highlight } from "./colors.js";
import { SIZE } from "./curves.js";
import { drawFigure, readFigureOptions, type ReadFigureOptions } from "./figure.js";
import { readFields } from "./intervals.js";
import { type Layer, readLayer, type ReadLayer, readLayers } from "./layers.js";
import { drawDensities, LINE_OPTIONS, type LineOptions } from "./line.js";
import {
  drawPanels,
  PANEL_SIZE,
  PLANE_OPTIONS,
  PLANE_SIZE,
  type PlaneOptions,
} from "./measures.js";
import { beside, element, text } from "./svg.js";

/** Images cannot lie on each other, so only the last few are shown, each in a panel. */
const MOST_PAST_IMAGES = 3;
const BARS = [
  ["forecast", "forecast", highlight(0, 1)],
  ["noChange", "no change", "#999999"],
  ["shift", "shift the mean", "#999999"],
] as const;
const BAR_AREA = { width: 190, height: 120 };

/** A result of `forecast` or `regress`, with a label. */
export interface Prediction extends Pick<ForecastResult, "backtest" | "bands"> {
  measure: MeasureInput;
  label?: string;
}

function drawBacktest(backtest: unknown, place: string, label = ""): string {
  if (!isRecord(backtest)) throw mustBe(place, "a forecast's backtest", backtest);
  const read = (key: string) =>
    readNumber(backtest[key], `${place}.${key}`, "a number ≥ 0", (value) => value >= 0);
  const errors = BARS.map(([key]) => read(key));
  const draw = (x: Scale, y: Scale) =>
    BARS.map(([, name, fill], b) => {
      const top = y.at(BARS.length - b - 0.5);
      const bar = element("rect", {
        x: x.at(0),
        y: top,
        width: x.at(errors[b]) - x.at(0),
        height: 13,
        fill,
      });
      return (
        bar +
        text(`${name}: ${Number(errors[b].toPrecision(3))}`, x.at(0) + 4, top - 4, {
          "font-size": 11,
        })
      );
    }).join("");
  return drawFigure({
    ...BAR_AREA,
    title: "Backtest",
    xLabel: `mean error of ${read("count")} past forecasts`,
    x: [0, 1.1 * Math.max(...errors) || 1],
    y: [0, BARS.length],
    isPlainY: true,
    keys: [],
    areas: [{ title: label && `as far ahead as ${label}`, draw }],
  });
}

function readBands({ bands }: Prediction, place: string, color: string) {
  if (bands === undefined) return [];
  return Array.from(readList(bands, place, "bands"), (band, b) => {
    const { probability, ...ends } = readFields(band, `${place}[${b}]`, [
      "probability",
      "value",
      "lower",
      "upper",
    ]);
    return { ...ends, label: percentileName(probability), color };
  });
}

function drawClouds(past: ReadLayer[], ahead: ReadLayer[], options: ReadFigureOptions): string {
  const layers = [...past, ...ahead];
  if (!past.every(({ measure }) => measure.lattice)) return drawPanels([{ layers }], options);
  const panels = [...past.slice(-MOST_PAST_IMAGES), ...ahead].map(({ label, ...layer }) => ({
    title: label,
    layers: [layer],
  }));
  return drawPanels(panels, { ...options, columns: Math.min(panels.length, MOST_PAST_IMAGES + 1) });
}

/**
 * The past from light to dark, and the predictions in warm colours, under their bands. If the last
 * has a backtest, that stands beside them. Returns SVG.
 *
 * @example
 * const past = [[1, 2], [2, 4], [3, 6], [4, 9]];
 * const [next] = await forecast([1, 2, 3, 4], past, [5]);
 * const svg = plotForecast(past.map((measure) => ({ measure })), [{ ...next, label: "day 5" }]);
 */
export function plotForecast(
  past: Layer[],
  predictions: Prediction[],
  options?: LineOptions & PlaneOptions,
): string {
  const layers = readLayers(past, "past");
  const ahead = Array.from(readList(predictions, "predictions", "results"), (one, p) => {
    if (!isRecord(one)) throw mustBe(`predictions[${p}]`, "a result with a measure", one);
    const layer = {
      measure: one.measure,
      label: one.label,
      color: highlight(p, predictions.length),
    };
    return readLayer(layer, `predictions[${p}]`);
  });
  const { dim, lattice } = layers[0].measure;
  const size = dim === 1 ? SIZE : lattice ? PANEL_SIZE : PLANE_SIZE;
  const read = readFigureOptions(options, [...LINE_OPTIONS, ...PLANE_OPTIONS], size);
  const figure = { ...read, sequential: read.sequential ?? true };
  const bands = predictions.flatMap((one, p) =>
    readBands(one, `predictions[${p}].bands`, highlight(p, predictions.length)),
  );
  const series =
    dim === 1
      ? drawDensities([...layers, ...ahead], figure, bands)
      : drawClouds(layers, ahead, figure);
  const last = predictions.findLastIndex(({ backtest }) => backtest !== undefined);
  if (last < 0) return series;
  return beside([
    series,
    drawBacktest(predictions[last].backtest, `predictions[${last}].backtest`, ahead[last].label),
  ]);
}
