import { dot } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { Projection } from "../../solvers/extrapolation/projection.js";
import { projectCurve } from "../../solvers/line/solver.js";
import type { Session } from "../../solvers/session.js";
import type { ConvexOrderResult, Measure, MeasureInput } from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["plan"] as const;
export type CheckConvexOrderOptions = OptionsFor<typeof TAKES, { epsilon: 0; debias: false }>;

export interface CheckConvexOrderFunction<M extends Mode> {
  /**
   * Whether `b` is a spread-out version of `a` with the same mean, with a proof either way.
   *
   * @example
   * const { holds } = await checkConvexOrder([-1, 1], [-3, 3]);
   * console.log(holds); // → true
   */
  (
    a: MeasureInput,
    b: MeasureInput,
    options?: CheckConvexOrderOptions,
  ): Returns<M, ConvexOrderResult>;
}

export const checkConvexOrder: Call<
  [Measure, Measure],
  CheckConvexOrderFunction<"blocking">,
  CheckConvexOrderFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  fixes: { epsilon: 0, debias: false },
  moves: true,
  read: (reader, args) => reader.readPair(args, "a", "b"),
  run: solve,
};

// A verdict needs the projection well within the tolerance, and a close call far within it.
const FIRST_MARGIN = 4;
const CLOSE_CALL_MARGIN = 200;

function solve(session: Session, a: Measure, b: Measure): ConvexOrderResult {
  const { tolerance } = session.settings;
  const projection = new Projection(session, a, b, tolerance / FIRST_MARGIN);
  const { scale, spread, extent } = projection.frame;
  // The bulk's size, and not the spread, which one far point can make as large as it likes.
  const allowed = tolerance * spread * Math.sqrt(dot(extent.sizes, extent.sizes));
  // The true distance lies between √(distance² − errorBound²) and distance.
  const undecided = () =>
    projection.distance() > allowed &&
    projection.distance() <= Math.hypot(allowed, projection.outcome.errorBound * scale);
  if (spread > 0 && undecided())
    projection.outcome = projection.solve(tolerance / CLOSE_CALL_MARGIN);
  const distance = projection.method.isContinuous
    ? projectCurve(a, b).distance
    : projection.distance();
  const verdict =
    distance <= allowed
      ? { holds: true as const, plan: projection.plan() }
      : { holds: false as const, separator: projection.separator() };
  return { ...verdict, distance, ...projection.conclusion() };
}
