import { curveOf } from "../../measure/curve.js";
import { ENTROPIC, type OptionsFor } from "../../options.js";
import { Pair } from "../../solvers/distance/pair.js";
import { alongRows } from "../../solvers/line/solver.js";
import type { Session } from "../../solvers/session.js";
import type { Brief, Measure, MeasureInput, TransportResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...ENTROPIC, "warmStart", "details"] as const;
export type TransportOptions = OptionsFor<typeof TAKES, { debias: false }>;

export interface TransportFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    a: MeasureInput,
    b: MeasureInput,
    options: TransportOptions & { details: false },
  ): Returns<M, Brief<TransportResult>>;
  /**
   * Where each point of `a` goes in the cheapest move onto `b`. It is blurred unless `epsilon` is 0.
   *
   * @example
   * const { map } = await transport([0, 1], [20, 10], { epsilon: 0 });
   * console.log(map.join(" ")); // → 10 20
   */
  (a: MeasureInput, b: MeasureInput, options?: TransportOptions): Returns<M, TransportResult>;
}

export const transport: Call<
  [Measure, Measure],
  TransportFunction<"blocking">,
  TransportFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  fixes: { debias: false },
  moves: false,
  read: (reader, args) => reader.readPair(args, "a", "b"),
  run: solve,
};

function solve(session: Session, a: Measure, b: Measure): TransportResult {
  const pair = new Pair(session, a, b);
  const solved = pair.solve();
  const { images, potentials } = pair.describe(solved);
  return {
    value: pair.restoreCost(solved.value),
    cost: pair.restoreCost(solved.cost),
    map: pair.method.isContinuous
      ? alongRows(curveOf(b), a).points
      : pair.restoreImages(solved, images),
    ...(pair.method.epsilon === 0 ? { sources: a.points } : {}),
    potentials,
    ...pair.planIfAsked(solved),
    ...pair.conclude(solved),
  };
}
