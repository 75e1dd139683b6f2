import { type OptionsFor, PARTICLES } from "../../options.js";
import { barycentersOf } from "../../solvers/barycenter/barycenters.js";
import type { BarycenterResult, Brief, Measure, MeasureInput } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...PARTICLES, "particles", "spread"] as const;
export type BarycenterOptions = OptionsFor<typeof TAKES>;

export interface BarycenterFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    measures: readonly MeasureInput[],
    weights: ArrayLike<number>,
    options: BarycenterOptions & { details: false },
  ): Returns<M, Brief<BarycenterResult>>;
  /**
   * The weighted average of measures: the one that minimises Σ wᵢ ½W₂²(·, νᵢ). Weights may be
   * negative, if their sum is positive.
   *
   * @example
   * const { measure } = await barycenter([[0, 2], [10, 16]], [1, 1]);
   * console.log(measure.points.join(" ")); // → 5 9
   */
  (
    measures: readonly MeasureInput[],
    weights: ArrayLike<number>,
    options?: BarycenterOptions,
  ): Returns<M, BarycenterResult>;
}

export const barycenter: Call<
  [Measure[], Float64Array],
  BarycenterFunction<"blocking">,
  BarycenterFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read: (reader, [measures, weights]) => reader.readWeighted(measures, weights),
  run: (session, measures, weights) => barycentersOf(session, measures)(weights),
};
