import { type OptionsFor, PARTICLES, readParticleCount } from "../../options.js";
import { barycentersOf } from "../../solvers/barycenter/barycenters.js";
import type { BarycenterResult, Brief, Measure, MeasureInput } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...PARTICLES] as const;
export type QuantizeOptions = OptionsFor<typeof TAKES>;

export interface QuantizeFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    measure: MeasureInput,
    count: number,
    options: QuantizeOptions & { details: false },
  ): Returns<M, Brief<BarycenterResult>>;
  /**
   * `count` points of equal mass that stand for the measure.
   *
   * @example
   * const { measure } = await quantize([0, 2, 10, 12], 2);
   * console.log(measure.points.map(Math.round).join(" ")); // → 1 11
   */
  (measure: MeasureInput, count: number, options?: QuantizeOptions): Returns<M, BarycenterResult>;
}

export const quantize: Call<
  [Measure, number],
  QuantizeFunction<"blocking">,
  QuantizeFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  moves: true,
  read(reader, [measure, count]) {
    const one = reader.admit(measure, "measure");
    const particles = readParticleCount(count, "count", reader);
    return [one.read(), particles];
  },
  run(session, measure, count) {
    session.settings.particles = count;
    return barycentersOf(session, [measure])(Float64Array.of(1));
  },
};
