import { Scale } from "../../src/plot/axes.js";
import { document, element, text } from "../../src/plot/svg.js";

export interface Bar {
  name: string;
  /** The peer's time over toland's. */
  speedUp: number;
  /** Whether the peer ran out of time, so that the true figure is larger. */
  isLowerBound?: boolean;
}

/** Bars from 1× on a logarithmic axis. */
export function chart(bars: Bar[]): string {
  const [left, right, top, pitch] = [400, 820, 56, 17];
  const x = new Scale(0.05, 1000, left, right, true);
  const bottom = top + pitch * bars.length;
  const grid = [0.1, 1, 10, 100, 1000].map(
    (value) =>
      element("line", {
        x1: x.at(value),
        x2: x.at(value),
        y1: top,
        y2: bottom,
        stroke: "#dddddd",
      }) + text(`${value}×`, x.at(value), top - 6, { "text-anchor": "middle" }),
  );
  const rows = bars.map(({ name, speedUp, isLowerBound }, k) => {
    const y = top + pitch * k;
    const [from, to] = [x.at(Math.min(speedUp, 1)), x.at(Math.max(speedUp, 1))];
    return [
      text(name, left - 8, y + 12, { "text-anchor": "end", "font-size": 11 }),
      element("rect", {
        x: from,
        y: y + 3,
        width: to - from,
        height: 11,
        fill: speedUp >= 1 ? "#0072b2" : "#d55e00",
      }),

      text(`${isLowerBound ? "over " : ""}${Number(speedUp.toPrecision(2))}×`, to + 6, y + 12, {
        "font-size": 11,
      }),
    ].join("");
  });
  const title = "Speed against the fastest peer. Orange bars are losses.";
  return document(
    right + 40,
    bottom + 12,
    title,
    [text(title, 12, 22, { "font-size": 14 }), ...grid, ...rows].join(""),
  );
}
