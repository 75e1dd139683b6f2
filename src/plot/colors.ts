import { mustBe } from "../errors.js";

/** Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/** From light to dark, so that the order also shows in grey. */
const SEQUENCE = [
  [190, 222, 140],
  [88, 184, 170],
  [40, 120, 180],
  [30, 36, 100],
];
/** Warm colours, which stand out from the sequence. */
const HIGHLIGHTS = [
  [213, 94, 0],
  [150, 20, 110],
];

export interface Key {
  label?: string;
  color: string;
  /** Whether its colour is one step of a sequential scale. */
  isInSequence?: boolean;
}

/** Step `index` of `count` along a scale. */
function colorAlong(stops: number[][], index: number, count: number): string {
  const at = ((stops.length - 1) * index) / Math.max(count - 1, 1);
  const stop = Math.min(Math.floor(at), stops.length - 2);
  const channels = stops[stop].map((from, c) => from + (at - stop) * (stops[stop + 1][c] - from));
  return `#${Buffer.from(channels.map(Math.round)).toString("hex")}`;
}

export const highlight = (index: number, count: number) => colorAlong(HIGHLIGHTS, index, count);

export function readColor(color: unknown, place: string): string | undefined {
  if (color === undefined) return undefined;
  if (typeof color === "string" && /^(#[0-9a-f]{3,8}|[a-z]+)$/i.test(color)) return color;
  throw mustBe(place, 'a colour such as "#0072b2"', color);
}

/**
 * Gives a colour to those without one. Equal labels share it, and so do equal places in the lists.
 * Where the palette would repeat, they take a sequential scale in their order.
 */
export function assignColors<Item extends Partial<Key>>(
  lists: Item[][],
  sequential?: boolean,
): (Item & Key)[][] {
  const slots = new Map<string | number, number>();
  for (const list of lists) {
    list.forEach(({ label, color }, i) => {
      if (color === undefined && !slots.has(label ?? i)) slots.set(label ?? i, slots.size);
    });
  }
  const isInSequence = sequential ?? slots.size > PALETTE.length;
  const colorAt = (slot: number) =>
    isInSequence && slots.size > 1
      ? colorAlong(SEQUENCE, slot, slots.size)
      : PALETTE[slot % PALETTE.length];
  return lists.map((list) =>
    list.map((item, i) =>
      item.color === undefined
        ? { ...item, color: colorAt(slots.get(item.label ?? i) ?? 0), isInSequence }
        : { ...item, color: item.color },
    ),
  );
}
