import { configuration } from "./config.js";
import { guardMemory } from "./errors.js";
import { Prepared } from "./measure/input/prepared.js";
import { Reader } from "./measure/input/reader.js";
import type { MeasureInput, PreparedMeasure } from "./types.js";

/**
 * Checks, copies and orders a measure once, for use in many calls. Passing it costs no copy, on the
 * pool too. It never changes, and its memory is freed with its last reference.
 *
 * @example
 * const reference = prepare([0, 1]);
 * console.log((await wasserstein(reference, [3, 4])).distance); // → 3
 */
export function prepare(measure: MeasureInput): PreparedMeasure {
  if (measure instanceof Prepared) return measure;
  return guardMemory(() => {
    // It is read, and then copied to shared memory.
    const reader = new Reader(
      configuration().limits,
      ({ points, dim }) => 16 * points * (dim + 3),
      true,
      true,
    );
    const given = reader.admit(measure, "measure");
    return new Prepared(given.read(), given.count);
  });
}
