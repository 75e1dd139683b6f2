import { guardMemory, mustBe } from "./errors.js";
import { readMapDefinition } from "./measure/input/results.js";
import { addScaled, difference } from "./numeric/vectors.js";
import type { ExtrapolationResult, Measure } from "./types.js";

/**
 * The measure at time `s` on the geodesic through an extrapolation: its `origin` at 0, the measure
 * extrapolated through at 1, and its `measure` at t.
 *
 * @example
 * const result = await extrapolate([0, 2], [2, 6], 2);
 * console.log(geodesic(result, 1.5).points.join(" ")); // → 3 8
 */
export function geodesic(result: ExtrapolationResult, s: number): Measure {
  return guardMemory(() => {
    const { measure, origin, t } = readMapDefinition(result, "result");
    if (typeof s !== "number" || !(s >= 0 && s <= t))
      throw mustBe("s", `between 0 and t = ${t}`, s);
    const points = addScaled(origin.points, s / t, difference(measure.points, origin.points));
    return { ...measure, points };
  });
}
