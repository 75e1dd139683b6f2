import { ENTROPIC, type OptionsFor } from "../../options.js";
import { Projection } from "../../solvers/extrapolation/projection.js";
import { alongRows, projectCurve } from "../../solvers/line/solver.js";
import type { Session } from "../../solvers/session.js";
import type { Measure, MeasureInput, ProjectionResult } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [...ENTROPIC] as const;
export type ProjectConvexOrderOptions = OptionsFor<typeof TAKES, { debias: false }>;

export interface ProjectConvexOrderFunction<M extends Mode> {
  /**
   * The nearest measure to `measure` of which `bound` is a spread-out version.
   *
   * @example
   * const { measure } = await projectConvexOrder([-3, 3], [-1, 1]);
   * console.log(measure.points.join(" ")); // → -1 1
   */
  (
    measure: MeasureInput,
    bound: MeasureInput,
    options?: ProjectConvexOrderOptions,
  ): Returns<M, ProjectionResult>;
}

export const projectConvexOrder: Call<
  [Measure, Measure],
  ProjectConvexOrderFunction<"blocking">,
  ProjectConvexOrderFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  fixes: { debias: false },
  moves: true,
  read: (reader, args) => reader.readPair(args, "measure", "bound"),
  run: solve,
};

function solveCurves(measure: Measure, bound: Measure) {
  const { curve, distance } = projectCurve(measure, bound);
  return { curve, distance, measure: alongRows(curve, measure) };
}

function solve(session: Session, measure: Measure, bound: Measure): ProjectionResult {
  const projection = new Projection(session, measure, bound, session.settings.tolerance);
  return {
    measure: projection.measure(),
    distance: projection.distance(),
    errorBound: projection.outcome.errorBound * projection.frame.scale,
    ...(session.settings.plan ? { plan: projection.plan() } : {}),
    ...projection.conclusion(),
    ...(projection.method.isContinuous ? solveCurves(measure, bound) : {}),
  };
}
