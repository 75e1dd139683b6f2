import { readBoolean, readCount, readRecord } from "../validate/checks.js";
import { type Box, drawAxes, type Extent, Scale } from "./axes.js";
import type { Key } from "./colors.js";
import { document, element, readLabel, text } from "./svg.js";

export interface FigureOptions {
  title?: string;
  xLabel?: string;
  yLabel?: string;
  /** Of one plotting area, in pixels. */
  width?: number;
  height?: number;
  /**
   * Colours the layers from light to dark, in their order.
   * @default true for more than seven
   */
  sequential?: boolean;
}

/** Plotting areas in a grid, on shared axes. */
export interface Figure extends FigureOptions {
  width: number;
  height: number;
  x: Extent;
  y: Extent;
  logX?: boolean;
  logY?: boolean;
  /** Whether the y axis has no scale. */
  isPlainY?: boolean;
  columns?: number;
  keys: Key[];
  areas: { title?: string; draw(x: Scale, y: Scale): string }[];
}

/** Checks the options that every plot takes, and passes on those named in `others`. */
export function readFigureOptions(
  input: unknown,
  others: string[],
  [width, height]: [number, number],
): FigureOptions & { width: number; height: number } & Record<string, unknown> {
  const given = readRecord(input, "options", [
    "title",
    "xLabel",
    "yLabel",
    "width",
    "height",
    "sequential",
    ...others,
  ]);
  return {
    ...given,
    title: readLabel(given.title, "options.title"),
    xLabel: readLabel(given.xLabel, "options.xLabel"),
    yLabel: readLabel(given.yLabel, "options.yLabel"),
    width: readCount(given.width ?? width, "options.width", 40),
    height: readCount(given.height ?? height, "options.height", 40),
    sequential:
      given.sequential === undefined
        ? undefined
        : readBoolean(given.sequential, "options.sequential"),
  };
}

const GAP = 12;
const LINE = 20;
const LETTER = 6.6;
const RAMP = 120;
/** A sequence of more labels than this is shown by its two ends. */
const MOST_LISTED = 4;

export type ReadFigureOptions = ReturnType<typeof readFigureOptions>;

/** Keeps the end, where a path has its file's name. */
function shortened(title: string, width: number): string {
  const letters = Math.floor((width + GAP) / LETTER);
  return title.length <= letters ? title : `…${title.slice(1 - letters)}`;
}

export function drawFigure(figure: Figure): string {
  const { areas, width, height, columns = 1, title, xLabel, yLabel } = figure;
  const left = figure.isPlainY ? 16 : yLabel ? 72 : 54;
  const inner = columns * (width + GAP) - GAP;
  const legend = drawLegend(figure.keys, left, title ? 44 : 18, inner);
  const top = (title ? 36 : 10) + legend.height;
  const heading = areas.some((area) => area.title) ? LINE : 0;
  const bottom = top + Math.ceil(areas.length / columns) * (height + heading + GAP) - GAP;

  const drawn = areas.map((area, index) => {
    const [row, column] = [Math.floor(index / columns), index % columns];
    const box: Box = {
      left: left + column * (width + GAP),
      top: top + heading + row * (height + heading + GAP),
      width,
      height,
    };
    const x = new Scale(...figure.x, box.left, box.left + width, figure.logX);
    const y = new Scale(...figure.y, box.top + height, box.top, figure.logY);
    const axes = drawAxes(box, x, y, {
      x: index + columns >= areas.length,
      y: column === 0 && !figure.isPlainY,
    });
    const name = area.title
      ? text(shortened(area.title, width), box.left + width / 2, box.top - 6, {
          "text-anchor": "middle",
        })
      : "";
    return axes + name + area.draw(x, y);
  });
  const middle = (top + bottom) / 2;
  const labels = [
    title ? text(title, left, 22, { "font-size": 14, "font-weight": "bold" }) : "",
    xLabel ? text(xLabel, left + inner / 2, bottom + 34, { "text-anchor": "middle" }) : "",
    yLabel
      ? text(yLabel, 18, middle, { "text-anchor": "middle", transform: `rotate(-90 18 ${middle})` })
      : "",
  ];
  const body = [...drawn, ...labels, legend.markup].join("");
  return document(left + inner + 20, bottom + (xLabel ? 44 : 26), title, body);
}

/** One key for each distinct label, in rows that wrap. */
function drawLegend(keys: Key[], left: number, top: number, width: number) {
  const named = [...new Map(keys.map((key) => [key.label ?? "", key]))].filter(([label]) => label);
  const sequence = named.filter(([, key]) => key.isInSequence);
  const hasRamp = sequence.length > MOST_LISTED;
  let [x, y, markup] = [0, 0, ""];
  if (hasRamp) {
    const [first, last] = [sequence[0][0], sequence[sequence.length - 1][0]];
    const start = left + LETTER * first.length + 8;
    const step = RAMP / sequence.length;
    markup =
      text(first, start - 5, top, { "text-anchor": "end" }) + text(last, start + RAMP + 5, top);
    sequence.forEach(([, { color }], s) => {
      markup += element("rect", {
        x: start + s * step,
        y: top - 9,
        width: RAMP - s * step,
        height: 10,
        fill: color,
      });
    });
    x = RAMP + LETTER * (first.length + last.length) + 36;
  }
  for (const [label, { color, isInSequence }] of named) {
    if (hasRamp && isInSequence) continue;
    const length = 28 + LETTER * label.length;
    if (x > 0 && x + length > width) [x, y] = [0, y + LINE];
    markup += element("circle", { cx: left + x + 5, cy: top + y - 4, r: 5, fill: color });
    markup += text(label, left + x + 14, top + y);
    x += length;
  }
  return { markup, height: named.length === 0 ? 0 : y + LINE };
}
