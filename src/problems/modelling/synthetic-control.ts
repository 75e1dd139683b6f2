import { invalid, mustBe } from "../../errors.js";
import { type Distribution, curveOf, quantileOf, shifted } from "../../measure/curve.js";
import { momentsOf } from "../../measure/moments.js";
import { type Reader, readAll } from "../../measure/input/reader.js";
import { addScaled, difference, scaled } from "../../numeric/vectors.js";
import type { OptionsFor, Settings } from "../../options.js";
import { barycentersOf, combined, distributionOf } from "../../solvers/barycenter/barycenters.js";
import { judgeFor } from "../../solvers/distance/distances.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import type { Session } from "../../solvers/session.js";
import { Panel } from "../../solvers/statistics/panel.js";
import { FINE_KNOTS, tangentsOf } from "../../solvers/statistics/tangents.js";
import type { MeasureInput, SyntheticControlResult } from "../../types.js";
import { readList } from "../../validate/checks.js";
import type { Call, Mode, Returns } from "../shared/call.js";
import { effectLevels } from "../shared/effects.js";

const TAKES = [
  "start",
  "signed",
  "ridge",
  "offset",
  "probabilities",
  "epsilon",
  "debias",
  "particles",
  "bounds",
] as const;
export type SyntheticControlOptions = OptionsFor<typeof TAKES>;

export interface SyntheticControlFunction<M extends Mode> {
  /**
   * What `treated` would have been without a treatment that began at the index `start`: the barycenter
   * of the `donors` that matched it before. Each unit has a measure for each period.
   *
   * @example
   * const unit = (level, lift = 0) => [0, 1, 2, 3].map((t) => [level * t, level * t + 2 + (t < 3 ? 0 : lift)]);
   * const { effects } = await syntheticControl(unit(3, 5), [unit(1), unit(2)], { start: 3, probabilities: [0.9] });
   * console.log(Math.round(effects[3][0].value)); // → 5
   */
  (
    treated: readonly MeasureInput[],
    donors: readonly (readonly MeasureInput[])[],
    options: SyntheticControlOptions,
  ): Returns<M, SyntheticControlResult>;
}

export const syntheticControl: Call<
  [Distribution[], Distribution[][]],
  SyntheticControlFunction<"blocking">,
  SyntheticControlFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read: readPanel,
  run: solve,
};

function readPanel(reader: Reader, args: unknown[]): [Distribution[], Distribution[][]] {
  const treated = reader.admitAll(args[0], "treated");
  const donors = Array.from(
    readList(args[1], "donors", "units, each a measure for each period"),
    (unit, j) => {
      const own = reader.admitAll(unit, `donors[${j}]`);
      if (own.length === treated.length) return own;
      throw invalid(
        `the panel is ragged: donors[${j}] has ${own.length} periods, but treated has ${treated.length}`,
      );
    },
  );
  reader.limit("measures", "donors", reader.size.measures);
  reader.size.queries = treated.length;
  reader.size.pairs = (treated.length * donors.length ** 2) / 4;
  reader.grow("donors", 0);
  return [readAll(treated), donors.map(readAll)];
}

function readStart({ start }: Settings, periods: number): number {
  if (start !== undefined && start < periods) return start;
  throw mustBe(
    "options.start",
    `the index of the first treated period, from 1 to ${periods - 1}`,
    start,
  );
}

/** Gives each period's counterfactual. `before` has the periods whose mean gap is added, each with the treated unit first. */
function predictor(session: Session, weights: Float64Array, before: Distribution[][]) {
  if (before.length === 0)
    return (donors: Distribution[]) => barycentersOf(session, donors)(weights);
  const all = before.flat();
  const gapWeights = Float64Array.from(
    before.flatMap(() => [1, ...scaled(weights, -1)]),
    (weight) => weight / before.length,
  );
  const [{ dim, gaussian }] = all;
  // On the line, the gap between quantile functions is itself a signed sum of them.
  if (dim === 1 && !gaussian)
    return (donors: Distribution[]) =>
      barycentersOf(session, [...donors, ...all])(Float64Array.from([...weights, ...gapWeights]));
  const means = all.map((one) => one.gaussian?.mean ?? momentsOf(one).means);
  const gap = means.reduce(
    (total, mean, m) => addScaled(total, gapWeights[m], difference(mean, means[0])),
    new Float64Array(dim),
  );
  return (donors: Distribution[]) =>
    barycentersOf(
      session,
      donors.map((one) => shifted(one, gap)),
    )(weights);
}

function solve(
  session: Session,
  treated: Distribution[],
  donors: Distribution[][],
): SyntheticControlResult {
  const { settings } = session;
  const start = readStart(settings, treated.length);
  const probabilities = effectLevels(settings, treated[0]);
  if (settings.offset && start === 1)
    throw invalid(
      "options.offset needs two periods before options.start, since it explains all of one",
    );
  settings.details = false;
  const periods = treated.map((own, t) => [own, ...donors.map((donor) => donor[t])]);
  const panel = new Panel(
    session,
    tangentsOf(session, periods, FINE_KNOTS),
    settings.signed ?? true,
  );
  const tuning = panel.tune(start, settings);
  const { weights, pValue } = panel.test(start, tuning);

  const predict = predictor(session, weights, tuning.offset ? periods.slice(0, start) : []);
  const results = periods.map(([, ...own], t) => {
    const result = predict(own);
    session.report("regression", t + 1, result.residual);
    return result;
  });
  const predicted = results.map(distributionOf);
  const judged = predicted.map((one, t) => exactDistance(judgeFor(session), one, treated[t]));
  const effectsAt = (t: number) => {
    const [real, expected] = [treated[t], predicted[t]].map(curveOf);
    return Array.from(probabilities ?? [], (probability) => ({
      probability,
      value: quantileOf(real, probability) - quantileOf(expected, probability),
    }));
  };
  return {
    weights,
    ...tuning,
    counterfactuals: results.map(
      ({ measure, curve, gaussian }) => gaussian ?? { ...measure, ...curve },
    ),
    distances: Float64Array.from(judged, ({ distance }) => distance),
    pValue,
    ...(probabilities ? { effects: treated.map((_, t) => effectsAt(t)) } : {}),
    ...combined([...results, ...judged]),
  };
}
