import type { Distribution } from "../../measure/curve.js";
import { readAll } from "../../measure/input/reader.js";
import { pickedRows } from "../../numeric/matrix.js";
import type { OptionsFor } from "../../options.js";
import { barycentersOf, combined, distributionOf } from "../../solvers/barycenter/barycenters.js";
import { judgeFor } from "../../solvers/distance/distances.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import { timesTransposed } from "../../solvers/gaussian/algebra.js";
import type { Session } from "../../solvers/session.js";
import { FINE_KNOTS, tangentsOf } from "../../solvers/statistics/tangents.js";
import { leastWeights } from "../../solvers/statistics/weights.js";
import type { MeasureInput, WeightsResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["signed", "ridge", "epsilon", "debias", "particles", "bounds"] as const;
export type BarycentricWeightsOptions = OptionsFor<typeof TAKES>;

export interface BarycentricWeightsFunction<M extends Mode> {
  /**
   * The barycenter run backwards: the weights of `measures` whose barycenter best matches `target`.
   *
   * @example
   * const { weights } = await barycentricWeights([2, 6], [[0, 2], [1, 4]]);
   * console.log(weights.map(Math.round).join(" ")); // → -1 2
   */
  (
    target: MeasureInput,
    measures: readonly MeasureInput[],
    options?: BarycentricWeightsOptions,
  ): Returns<M, WeightsResult>;
}

export const barycentricWeights: Call<
  [Distribution, Distribution[]],
  BarycentricWeightsFunction<"blocking">,
  BarycentricWeightsFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read(reader, args) {
    const [target, measures] = [
      reader.admit(args[0], "target"),
      reader.admitAll(args[1], "measures"),
    ];
    reader.size.pairs = measures.length ** 2;
    reader.grow("measures", 0);
    return [target.read(), readAll(measures)];
  },
  run: solve,
};

function solve(session: Session, target: Distribution, measures: Distribution[]): WeightsResult {
  const { signed = true, ridge = 0 } = session.settings;
  session.settings.details = false;
  const [{ moves }] = tangentsOf(session, [[target, ...measures]], FINE_KNOTS);
  const others = pickedRows(
    moves,
    measures.map((_, m) => m + 1),
  );
  const weights = leastWeights(
    timesTransposed(session.backend, others, others).values,
    signed,
    ridge,
  );
  const result = barycentersOf(session, measures)(weights);
  const { distance, ...judged } = exactDistance(judgeFor(session), distributionOf(result), target);
  return { weights, distance, ...result, ...combined([result, judged]) };
}
