import { invalid, mustBe } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import { readAll, type Reader } from "../../measure/input/reader.js";
import { sortedOrder } from "../../numeric/sort.js";
import { gather, scatter } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import type { Session } from "../../solvers/session.js";
import type { ForecastResult, MeasureInput } from "../../types.js";
import { readList, readNumbers } from "../../validate/checks.js";
import { Forecaster } from "./forecaster.js";
import type { Weights } from "./predictors.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [
  "period",
  "bounds",
  "epsilon",
  "debias",
  "particles",
  "details",
  "probabilities",
  "spread",
] as const;
export type ForecastOptions = OptionsFor<typeof TAKES>;

export interface ForecastFunction<M extends Mode> {
  /**
   * The measure at each time in `at`, from those before it. Damped, seasonal and averaging models
   * compete on the series' own past, and each result says how the winner did there.
   *
   * @example
   * const past = [0, 1, 2, 3, 4, 5].map((t) => [t, 2 * t + 1]);
   * const [{ measure }] = await forecast([0, 1, 2, 3, 4, 5], past, [6]);
   * console.log(measure.points.map(Math.round).join(" ")); // → 6 13
   */
  (
    times: ArrayLike<number>,
    measures: readonly MeasureInput[],
    at: ArrayLike<number>,
    options?: ForecastOptions,
  ): Returns<M, ForecastResult[]>;
}

export const forecast: Call<
  [Float64Array, Distribution[], Float64Array],
  ForecastFunction<"blocking">,
  ForecastFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read: readSeries,
  run: solve,
};

function readSeries(reader: Reader, args: unknown[]): [Float64Array, Distribution[], Float64Array] {
  const { length } = readList(args[2], "at", "times");
  reader.limit("queries", "at", (reader.size.queries = length));
  const [{ count }, measures] = reader.admitSeries(args[0], args[1], "times");
  const times = readNumbers(args[0], "times", count);
  const order = sortedOrder(times);
  const repeat = order.findIndex((i, p) => p > 0 && times[i] === times[order[p - 1]]);
  if (repeat >= 0) {
    throw invalid(
      `times[${order[repeat]}] repeats times[${order[repeat - 1]}] = ${times[order[repeat]]}; give one measure for each time`,
    );
  }
  const at = readNumbers(args[2], "at", length);
  const early = at.findIndex((time) => time <= times[order[0]]);
  if (early >= 0)
    throw mustBe(`at[${early}]`, `after the first time, ${times[order[0]]}`, at[early]);
  return [times, readAll(measures), at];
}

function solve(
  session: Session,
  times: Float64Array,
  measures: Distribution[],
  at: Float64Array,
): ForecastResult[] {
  const [{ dim }] = measures;
  if (session.settings.probabilities && measures[0].gaussian)
    throw invalid("options.probabilities does not apply to Gaussians; use the forecast's radius");
  if (session.settings.probabilities && dim > 1)
    throw invalid(`options.probabilities needs measures on the line, got dimension ${dim}`);
  session.settings.details = false;
  const order = sortedOrder(times);
  const forecaster = new Forecaster(
    session,
    gather(times, order),
    Array.from(order, (i) => measures[i]),
  );
  const inGivenOrder = (weights: Weights) =>
    scatter(
      new Float64Array(order.length),
      times.map((_, p) => weights.get(p) ?? 0),
      order,
    );
  return Array.from(at, (time, q) => {
    const result = forecaster.forecast(time);
    session.report("regression", q + 1, result.residual);
    return {
      ...result,
      weights: inGivenOrder(result.weights),
      meanWeights: inGivenOrder(result.meanWeights),
    };
  });
}
