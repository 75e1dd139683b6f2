// A value within its interval: a percentile's shift, or a forecast's band.
import { mustBe } from "../errors.js";
import { isRecord, readNumber } from "../validate/checks.js";
import type { Extent, Scale } from "./axes.js";
import { element } from "./svg.js";

export interface Interval {
  label: string;
  value: number;
  lower: number;
  upper: number;
}

/** A bound may be infinite, which JSON writes as null. */
export function readFields<Key extends string>(
  item: unknown,
  place: string,
  keys: Key[],
): Record<Key, number> {
  if (!isRecord(item)) throw mustBe(place, "an object", item);
  const entries = keys.map((key) => {
    const open = { lower: -Infinity, upper: Infinity }[key as string];
    const isOpen = open !== undefined && (item[key] === null || item[key] === open);
    return [
      key,
      isOpen ? open : readNumber(item[key], `${place}.${key}`, "a finite number", () => true),
    ];
  });
  return Object.fromEntries(entries) as Record<Key, number>;
}

/** A bar with a dot, at the height `cy`. An infinite end reaches the edge of `extent`. */
export function drawInterval(
  { value, lower, upper }: Interval,
  x: Scale,
  [least, most]: Extent,
  cy: number,
  color: string,
): string {
  const [x1, x2] = [x.at(Math.max(lower, least)), x.at(Math.min(upper, most))];
  return (
    element("line", { x1, x2, y1: cy, y2: cy, stroke: color, "stroke-width": 3 }) +
    element("circle", { cx: x.at(value), cy, r: 4.5, fill: color })
  );
}
