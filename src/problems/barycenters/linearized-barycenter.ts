import { clamped } from "../../measure/box.js";
import { addScaled } from "../../numeric/vectors.js";
import { ENTROPIC, type OptionsFor } from "../../options.js";
import { onAllRows, solveTransports } from "../../solvers/distance/pair.js";
import { alongRows, LineSolver } from "../../solvers/line/solver.js";
import { chooseMethod } from "../../solvers/method/choose.js";
import { Survey } from "../../solvers/method/survey.js";
import { familyIn, weighted } from "../../solvers/plans/family.js";
import { CLOSED_FORM, type Session, worstOf } from "../../solvers/session.js";
import type { Measure, MeasureInput, MeasureResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...ENTROPIC, "debias", "bounds"] as const;
export type LinearizedBarycenterOptions = OptionsFor<typeof TAKES>;

export interface LinearizedBarycenterFunction<M extends Mode> {
  /**
   * A quick barycenter, row for row with `base`: the weighted mean of where each of its points
   * goes in each measure.
   *
   * @example
   * const { measure } = await linearizedBarycenter([1, 0], [[0, 2], [10, 16]], [1, 1]);
   * console.log(measure.points.join(" ")); // → 9 5
   */
  (
    base: MeasureInput,
    measures: readonly MeasureInput[],
    weights: ArrayLike<number>,
    options?: LinearizedBarycenterOptions,
  ): Returns<M, MeasureResult>;
}

export const linearizedBarycenter: Call<
  [Measure, Measure[], Float64Array],
  LinearizedBarycenterFunction<"blocking">,
  LinearizedBarycenterFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  moves: false,
  read(reader, [base, measures, weights]) {
    const one = reader.admit(base, "base");
    const family = reader.readWeighted(measures, weights);
    return [one.read(), ...family];
  },
  run: solve,
};

/**
 * Σ wᵢBᵢ(ρ). Debiased, it adds ρ − B_self, which undoes the blur's shrinking. Each row is on its own, so
 * the nearest point in the bounds is the constrained minimum.
 */
function solve(
  session: Session,
  base: Measure,
  measures: Measure[],
  weights: Float64Array,
): MeasureResult {
  const survey = new Survey(session, [base, ...weighted(measures, weights)]);
  const method = chooseMethod({ goal: "linearization" }, session.settings, survey);
  if (method.isContinuous) {
    const solver = new LineSolver(session, measures);
    const along = alongRows(solver.mean(weights), base);
    const measure = { ...along, points: clamped(along.points, session.settings.bounds) };
    return {
      measure,
      ...solver.plansIfAsked(weights, { ...measure, points: base.points }),
      ...session.conclude(CLOSED_FORM),
    };
  }
  const { frame } = survey;
  const family = familyIn(session, frame, weights);
  const [from] = frame.measures;
  const { relativeEpsilon: epsilon, debias } = method;
  const targets = debias ? [...family.members, undefined] : family.members;
  const solved = solveTransports(session, method, from, targets);

  const points = debias
    ? from.inInputOrder(from.cloud.points, from.masslessPoints())
    : new Float64Array(base.points.length);
  targets.forEach((to, k) => {
    const { images } = onAllRows(session, solved[k], from, to ?? from, epsilon);
    addScaled(points, to ? family.weights[k] : -1, images);
  });
  return {
    measure: {
      points: clamped(frame.restore(points, family.mean), session.settings.bounds),
      dim: base.dim,
      masses: from.masses,
    },
    ...family.plansIfAsked(solved, from.cloud, from, epsilon),
    ...session.conclude({ ...method, ...worstOf(solved) }, frame),
  };
}
