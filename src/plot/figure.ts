import { readCount, readRecord } from "../validate/checks.js";
import { type Box, drawAxes, type Extent, Scale } from "./axes.js";
import { document, element, readLabel, text } from "./svg.js";

export interface FigureOptions {
  title?: string;
  xLabel?: string;
  yLabel?: string;
  /** Of one plotting area, in pixels. */
  width?: number;
  height?: number;
}

export interface Key {
  label?: string;
  color: string;
}

/** Plotting areas in a grid, on shared axes. */
export interface Figure extends FigureOptions {
  width: number;
  height: number;
  x: Extent;
  y: Extent;
  logX?: boolean;
  logY?: boolean;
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
    ...others,
  ]);
  return {
    ...given,
    title: readLabel(given.title, "options.title"),
    xLabel: readLabel(given.xLabel, "options.xLabel"),
    yLabel: readLabel(given.yLabel, "options.yLabel"),
    width: readCount(given.width ?? width, "options.width", 40),
    height: readCount(given.height ?? height, "options.height", 40),
  };
}

const GAP = 12;
const LINE = 20;

export function drawFigure(figure: Figure): string {
  const { areas, width, height, columns = 1, title, xLabel, yLabel } = figure;
  const left = yLabel ? 72 : 54;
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
    const axes = drawAxes(box, x, y, { x: index + columns >= areas.length, y: column === 0 });
    const name = area.title
      ? text(area.title, box.left + width / 2, box.top - 6, { "text-anchor": "middle" })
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
  const colors = new Map(
    keys.flatMap(({ label, color }) => (label ? [[label, color] as const] : [])),
  );
  let [x, y, markup] = [0, 0, ""];
  for (const [label, color] of colors) {
    const length = 28 + 6.6 * label.length;
    if (x > 0 && x + length > width) [x, y] = [0, y + LINE];
    markup += element("circle", { cx: left + x + 5, cy: top + y - 4, r: 5, fill: color });
    markup += text(label, left + x + 14, top + y);
    x += length;
  }
  return { markup, height: colors.size === 0 ? 0 : y + LINE };
}
