import { clamped } from "../measure/box.js";
import { addScaled, normalized } from "../numeric/vectors.js";
import { ENTROPIC, type OptionsFor } from "../options.js";
import type { Session } from "../solvers/session.js";
import type { Measure, MeasureInput, MeasureResult } from "../types.js";
import type { Call, Mode, Returns } from "./shared/call.js";
import { alongRows, CurveSolver, isContinuous } from "./shared/curves.js";
import { chooseEpsilon } from "./shared/epsilon.js";
import { frameFamily } from "./shared/family.js";
import { onAllRows, solveTransports } from "./shared/pair.js";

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
  if (isContinuous(session, [base, ...measures])) {
    const solver = new CurveSolver(session, measures);
    const along = alongRows(solver.sum(normalized(weights)), base);
    const measure = { ...along, points: clamped(along.points, session.settings.bounds) };
    return {
      measure,
      ...solver.plansIfAsked(weights, { ...measure, points: base.points }),
      ...session.conclude(0, 0, 0),
    };
  }
  const { frame, family } = frameFamily(session, measures, weights, [base]);
  const [from] = frame.measures;
  const { stated, relative: epsilon } = chooseEpsilon(session, frame, base.dim === 1);
  const debias = session.settings.debias === true && epsilon > 0;
  const targets = debias ? [...family.members, undefined] : family.members;
  const solved = solveTransports(session, epsilon, from, targets);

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
    ...session.conclude(
      solved.reduce((worst, one) => Math.max(worst, one.marginalError), 0),
      solved.reduce((most, one) => Math.max(most, one.iterations), 0),
      stated,
    ),
  };
}
