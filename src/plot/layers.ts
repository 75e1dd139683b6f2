import { readNormalized } from "../measure/read.js";
import type { Measure, MeasureInput } from "../types.js";
import { readList, readRecord } from "../validate/checks.js";
import type { Key } from "./figure.js";
import { colorOf, readLabel } from "./svg.js";

export interface Layer {
  measure: MeasureInput;
  /** Its name in the legend. Layers with one label share a colour. */
  label?: string;
  color?: string;
}

export interface ReadLayer extends Key {
  measure: Measure;
  place: string;
}

/** `slots` gives each label its colour, across all the panels of a figure. */
export function readLayers(
  input: unknown,
  place: string,
  slots = new Map<string | number, number>(),
): ReadLayer[] {
  return Array.from(readList(input, place, "layers"), (one, i) => {
    const here = `${place}[${i}]`;
    const layer = readRecord(one, here, ["measure", "label", "color"]);
    const label = readLabel(layer.label, `${here}.label`);
    const slot = slots.get(label ?? i) ?? slots.size;
    if (layer.color === undefined) slots.set(label ?? i, slot);
    const color = colorOf(layer.color, `${here}.color`, slot);
    return {
      measure: readNormalized(layer.measure, `${here}.measure`),
      label,
      color,
      place: `${here}.measure`,
    };
  });
}
