import { element, INK, text } from "./svg.js";

/** A range of data values, laid out between two pixel positions. */
export class Scale {
  constructor(
    readonly low: number,
    readonly high: number,
    private readonly from: number,
    private readonly to: number,
    private readonly isLog = false,
  ) {}

  at(value: number): number {
    const warp = this.isLog ? Math.log : Number;
    return (
      this.from +
      ((this.to - this.from) * (warp(value) - warp(this.low))) / (warp(this.high) - warp(this.low))
    );
  }

  /** Round values, about `pixels` apart. */
  ticks(pixels: number): number[] {
    const { low, high } = this;
    const count = Math.max(Math.abs(this.to - this.from) / pixels, 3);
    if (this.isLog && high / low > 4) {
      const decades = Math.log10(high / low);
      const multiples = decades > 2.5 ? [1] : [1, 2, 5];
      return steps(Math.log10(low) - 1, Math.log10(high), Math.ceil(decades / count))
        .flatMap((power) => multiples.map((multiple) => multiple * 10 ** power))
        .filter((value) => value >= low && value <= high);
    }
    const rough = (high - low) / count;
    const power = 10 ** Math.floor(Math.log10(rough));
    return steps(
      low,
      high,
      power * ([1, 2, 5].find((factor) => factor * power >= 0.8 * rough) ?? 10),
    );
  }
}

function steps(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

export type Extent = [low: number, high: number];

/** The range of the values with a margin around it, never empty. */
export function extentOf(lists: Iterable<number>[], isLog = false): Extent {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0.1, 10];
  if (isLog) {
    const factor = Math.max((high / low) ** 0.06, 1.1);
    return [low / factor, high * factor];
  }
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > 1e-12 * size ? 0.06 * (high - low) : size / 10 || 1;
  return [low - margin, high + margin];
}

function format(value: number): string {
  const rounded = Number(value.toPrecision(14));
  const short = rounded.toExponential().replace("e+", "e");
  return (short.length + 1 < String(rounded).length ? short : String(rounded)).replace(/^-/, "−");
}

export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** The frame and its grid, with numbers on the sides asked for. */
export function drawAxes(
  box: Box,
  x: Scale,
  y: Scale,
  numbered: { x: boolean; y: boolean },
): string {
  const { left, top, width, height } = box;
  const grid = { stroke: "#ebebeb" };
  const small = { "font-size": 10 };
  const vertical = x.ticks(75).map((tick) => {
    const line = element("line", {
      x1: x.at(tick),
      x2: x.at(tick),
      y1: top,
      y2: top + height,
      ...grid,
    });
    const number = text(format(tick), x.at(tick), top + height + 14, {
      ...small,
      "text-anchor": "middle",
    });
    return numbered.x ? line + number : line;
  });
  const horizontal = y.ticks(55).map((tick) => {
    const line = element("line", {
      x1: left,
      x2: left + width,
      y1: y.at(tick),
      y2: y.at(tick),
      ...grid,
    });
    const number = text(format(tick), left - 5, y.at(tick) + 3, { ...small, "text-anchor": "end" });
    return numbered.y ? line + number : line;
  });
  const frame = element("rect", {
    x: left,
    y: top,
    width,
    height,
    fill: "none",
    stroke: INK,
    "stroke-width": 0.6,
  });
  return [...vertical, ...horizontal, frame].join("");
}
