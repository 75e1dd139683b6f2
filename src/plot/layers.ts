import { type Distribution, withPoints } from "../measure/curve.js";
import { outline } from "../measure/input/read.js";
import { normalized } from "../numeric/vectors.js";
import type { MeasureInput } from "../types.js";
import { readList, readRecord } from "../validate/checks.js";
import { type Key, readColor } from "./colors.js";
import { readLabel } from "./svg.js";

export interface Layer {
  measure: MeasureInput;
  /** Its name in the legend. Layers with one label share a colour. */
  label?: string;
  color?: string;
}

export interface ReadLayer extends Partial<Key> {
  /** With points and masses of sum 1, and with its curve or its lattice if it has one. */
  measure: Distribution;
  place: string;
}

export function readLayer(layer: Record<string, unknown>, place: string): ReadLayer {
  const given = outline(layer.measure, `${place}.measure`).read();
  const { points, masses } = withPoints(given);
  return {
    measure: { ...given, points, masses: normalized(masses) },
    label: readLabel(layer.label, `${place}.label`),
    color: readColor(layer.color, `${place}.color`),
    place: `${place}.measure`,
  };
}

export function readLayers(input: unknown, place: string): ReadLayer[] {
  return Array.from(readList(input, place, "layers"), (one, i) =>
    readLayer(readRecord(one, `${place}[${i}]`, ["measure", "label", "color"]), `${place}[${i}]`),
  );
}
