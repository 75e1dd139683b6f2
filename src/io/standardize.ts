import { guardMemory, invalid } from "../errors.js";
import { withPoints } from "../measure/curve.js";
import { counted, outline } from "../measure/input/read.js";
import type { Measure, MeasureInput } from "../types.js";
import { readList } from "../validate/checks.js";

export interface Standardized {
  measures: Measure[];
  /** By coordinate. A constant coordinate has the deviation 1. */
  means: Float64Array;
  deviations: Float64Array;
  /** Puts another measure in the same units. */
  apply: (measure: MeasureInput) => Measure;
  /** Puts a result back in the original units. */
  restore: (measure: MeasureInput) => Measure;
}

/**
 * Gives each coordinate mean 0 and variance 1 over all the measures together, so that coordinates
 * in different units count alike. One map serves all the measures, so their differences remain.
 *
 * @example
 * console.log(standardize([[0, 10]]).measures[0].points.join(" ")); // → -1 1
 */
export function standardize(measures: readonly MeasureInput[]): Standardized {
  return guardMemory(() => standardized(measures));
}

function standardized(measures: readonly MeasureInput[]): Standardized {
  const { dim } = outline(readList(measures, "measures", "measures")[0], "measures[0]");
  const read = (input: unknown, place: string): Measure => {
    const measure = withPoints(outline(input, place).read());
    if (measure.dim !== dim)
      throw invalid(`${place} must have dimension ${dim}, got ${measure.dim}`);
    return counted(measure);
  };
  const all = Array.from(measures, (measure, m) => read(measure, `measures[${m}]`));
  const average = (of: (x: number, k: number) => number) => {
    const sums = new Float64Array(dim);
    for (const { points, masses } of all) {
      points.forEach(
        (x, at) =>
          (sums[at % dim] += (masses[Math.floor(at / dim)] * of(x, at % dim)) / all.length),
      );
    }
    return sums;
  };
  const first = all[0].points;
  const means = average((x, k) => x - first[k]).map((shift, k) => first[k] + shift);
  const deviations = average((x, k) => (x - means[k]) ** 2).map(
    (variance) => Math.sqrt(variance) || 1,
  );
  const mapping = (move: (x: number, k: number) => number) => (input: MeasureInput) => {
    const measure = read(input, "measure");
    return Object.assign(measure, { points: measure.points.map((x, at) => move(x, at % dim)) });
  };
  const apply = mapping((x, k) => (x - means[k]) / deviations[k]);
  return {
    measures: all.map(apply),
    means,
    deviations,
    apply,
    restore: mapping((x, k) => means[k] + deviations[k] * x),
  };
}
