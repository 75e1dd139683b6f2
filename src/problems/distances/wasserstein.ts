import type { OptionsFor } from "../../options.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import type { Measure, MeasureInput, WassersteinResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["plan", "p"] as const;
export type WassersteinOptions = OptionsFor<typeof TAKES, { epsilon: 0 }>;

export interface WassersteinFunction<M extends Mode> {
  /**
   * The exact distance W₂: the least root mean square move that turns `a` into `b`. With the
   * option `p` it is W_p, and `p: 1` gives the earth mover's distance.
   *
   * @example
   * const { distance } = await wasserstein([0, 1], [3, 4]);
   * console.log(distance); // → 3
   */
  (a: MeasureInput, b: MeasureInput, options?: WassersteinOptions): Returns<M, WassersteinResult>;
}

export const wasserstein: Call<
  [Measure, Measure],
  WassersteinFunction<"blocking">,
  WassersteinFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  fixes: { epsilon: 0 },
  moves: false,
  read: (reader, args) => reader.readPair(args, "a", "b"),
  isBrief: ({ points, dim }, { plan }) => dim > 1 && !plan && points * (dim + 16) <= 900,
  run: (session, a, b) => exactDistance(session, a, b),
};
