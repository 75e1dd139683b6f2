import { hasWarned, warnOnce } from "../../host/runtime.js";
import type { Measure } from "../../types.js";
import { interquartileRange } from "../framing/extent.js";

/** A coordinate this many times wider than all the others together leaves them no say. */
const DECIDING_RATIO = 100;
const SAMPLED_POINTS = 64;
/** Among more coordinates than this, data comes from one process, and in one unit. */
const MOST_COORDINATES = 256;

const CODE = "TOLAND_MIXED_UNITS";
/** Small calls are looked at this often after the first few, since looking costs as much as a small solve. */
const LOOKS = { first: 64, every: 64 };
let calls = 0;

/** Warns, once in a process, about a measure in which one coordinate decides every distance. */
export function warnOfMixedUnits(measure: Measure): void {
  if (hasWarned(CODE) || measure.dim < 2 || measure.dim > MOST_COORDINATES) return;
  if (++calls > LOOKS.first && calls % LOOKS.every !== 0 && measure.masses.length < 1000) return;
  const widths = interquartileRanges(measure);
  const widest = widths.indexOf(Math.max(...widths));
  const ratio = widths[widest] / Math.hypot(...widths.toSpliced(widest, 1));
  if (!(ratio >= DECIDING_RATIO && ratio < Infinity)) return;
  warnOnce(
    CODE,
    `toland: coordinate ${widest} (counting from 0) varies ${ratio.toPrecision(2)} times as much ` +
      "as all the others together, so it alone decides which points are matched. If the units " +
      "differ, standardize the measures first.",
  );
}

function interquartileRanges({ points, masses, dim }: Measure): number[] {
  const values = new Float64Array(Math.min(masses.length, SAMPLED_POINTS));
  return Array.from({ length: dim }, (_, k) => {
    for (let p = 0; p < values.length; p++) {
      values[p] = points[Math.floor((p * masses.length) / values.length) * dim + k];
    }
    return interquartileRange(values.sort());
  });
}
