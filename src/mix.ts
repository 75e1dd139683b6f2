import { configuration } from "./config.js";
import { guardMemory, invalid } from "./errors.js";
import { pool } from "./measure/pooling.js";
import { readWeights } from "./measure/input/read.js";
import { Reader } from "./measure/input/reader.js";
import { addScaled } from "./numeric/vectors.js";
import type { Counts, Grid, GridInput, HistogramInput, Measure, MeasureInput } from "./types.js";

/**
 * The pooled population, as when the histograms of several hosts are added up. Each measure counts by
 * its own total, or else by its weight. The result keeps those totals, so `compare` can read it.
 *
 * @example
 * const { counts } = mix([{ edges: [0, 2], counts: [10] }, { edges: [1, 2], counts: [1] }]);
 * console.log(counts.join(" ")); // → 5 6
 */
export function mix(measures: readonly HistogramInput[], weights?: ArrayLike<number>): Counts;
export function mix(measures: readonly GridInput[], weights?: ArrayLike<number>): Grid | Measure;
export function mix(
  measures: readonly MeasureInput[],
  weights?: ArrayLike<number>,
): Counts | Grid | Measure;
export function mix(
  measures: readonly MeasureInput[],
  weights?: ArrayLike<number>,
): Counts | Grid | Measure {
  return guardMemory(() => {
    const reader = new Reader(
      configuration().limits,
      ({ points, dim }) => 16 * points * (dim + 8),
      true,
    );
    const outlines = reader.admitAll(measures, "measures");
    const shares =
      weights === undefined ? undefined : readWeights(weights, "weights", outlines.length, 0);
    const all = outlines.map((one) => one.read()).filter((_, m) => shares?.[m] !== 0);
    const { points, dim, masses, bins } = pool(
      all,
      shares?.filter((share) => share !== 0),
    );
    if (bins?.counts.includes(Infinity))
      throw invalid("the counts overflow float64 when they are added up");
    const [{ lattice }] = all;
    if (!lattice || all.some((one) => JSON.stringify(one.lattice) !== JSON.stringify(lattice)))
      return bins ?? { points, dim, masses };
    const grid = new Float64Array(masses.length / all.length);
    all.forEach((_, m) => addScaled(grid, 1, masses.subarray(m * grid.length)));
    return { grid, ...structuredClone(lattice) };
  });
}
