import type { Distribution } from "../../measure/curve.js";
import type { Frame } from "../../measure/framing/frame.js";
import { readAll } from "../../measure/input/reader.js";
import { largestMagnitude, range, squaredDistance } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { combined } from "../../solvers/barycenter/barycenters.js";
import { Distances } from "../../solvers/distance/distances.js";
import { exactDistance } from "../../solvers/distance/exact.js";
import { Entropic } from "../../solvers/entropic.js";
import { GAUSSIAN } from "../../solvers/gaussian/solver.js";
import { chooseMethod, EXACT, type Method } from "../../solvers/method/choose.js";
import { Survey } from "../../solvers/method/survey.js";
import { CLOSED_FORM, type Effort, type Session, worstOf } from "../../solvers/session.js";
import type { DistanceMatrixResult, MeasureInput } from "../../types.js";
import { isRecord } from "../../validate/checks.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = ["epsilon", "p"] as const;
export type DistanceMatrixOptions = OptionsFor<typeof TAKES>;

export interface DistanceMatrixFunction<M extends Mode> {
  /** The distances of the measures to each other. */
  (
    measures: readonly MeasureInput[],
    options: DistanceMatrixOptions,
  ): Returns<M, DistanceMatrixResult>;
  /**
   * The distance from each of `measures` to each of `others`, or to each other: the exact W₂ or W_p, or
   * the root of the Sinkhorn divergence if there is an `epsilon`.
   *
   * @example
   * const { distances } = await distanceMatrix([[0], [3]]);
   * console.log(distances.join(" ")); // → 0 3 3 0
   */
  (
    measures: readonly MeasureInput[],
    others?: readonly MeasureInput[],
    options?: DistanceMatrixOptions,
  ): Returns<M, DistanceMatrixResult>;
}

export const distanceMatrix: Call<
  [Distribution[], Distribution[] | null],
  DistanceMatrixFunction<"blocking">,
  DistanceMatrixFunction<"promise">
> = {
  arity: 2,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: false,
  // The options may stand in the place of `others`.
  arrange: (args) =>
    isRecord(args[1]) && args.length === 2 ? [args[0], undefined, args[1]] : args,
  read(reader, [measures, others]) {
    const rows = reader.admitAll(measures, "measures");
    const columns =
      others === undefined || others === null ? undefined : reader.admitAll(others, "others");
    reader.size.pairs = rows.length * (columns ?? rows).length;
    reader.grow("measures", 0);
    return [readAll(rows), columns ? readAll(columns) : null];
  },
  run: solve,
};

/** Entropic transports solved side by side hold about this many points in all. */
const MOST_POINTS_AT_ONCE = 20_000;

function solve(
  session: Session,
  measures: Distribution[],
  others: Distribution[] | null,
): DistanceMatrixResult {
  const [rows, columns] = [measures.length, (others ?? measures).length];
  const all = others ? [...measures, ...others] : measures;
  const cells = range(rows * columns).filter((cell) => others ?? cell % columns > cell / columns);
  const from = cells.map((cell) => Math.floor(cell / columns));
  const to = cells.map((cell) => (cell % columns) + (others ? rows : 0));
  const survey = new Survey(session, all);
  const method = all[0].gaussian
    ? { ...EXACT, ...GAUSSIAN, isContinuous: false }
    : chooseMethod({ goal: "distance" }, session.settings, survey);
  const { values, convergence } = method.epsilon
    ? smoothDistances(session, survey.frame, method, from, to)
    : exactDistances(session, all, method, from, to);
  const distances = new Float64Array(rows * columns);
  cells.forEach((cell, p) => {
    distances[cell] = values[p];
    if (!others) distances[to[p] * columns + from[p]] = values[p];
  });
  return { distances, rows, columns, ...convergence };
}

function exactDistances(
  session: Session,
  all: Distribution[],
  method: Method,
  from: Uint32Array,
  to: Uint32Array,
) {
  if ((session.settings.p ?? 2) !== 2) {
    const results = Array.from(from, (i, pair) => exactDistance(session, all[i], all[to[pair]]));
    const convergence = combined([session.conclude({ ...CLOSED_FORM, ...method }), ...results]);
    return { values: Float64Array.from(results, ({ distance }) => distance), convergence };
  }
  const distances = new Distances(session, all);
  const values = distances.between(from, to);
  return {
    values,
    convergence: combined([session.conclude({ ...CLOSED_FORM, ...method }), ...distances.careful]),
  };
}

/** √S_ε. Each measure's transport to itself is solved once. */
function smoothDistances(
  session: Session,
  frame: Frame,
  method: Method,
  from: Uint32Array,
  to: Uint32Array,
) {
  const { tolerance, maxIterations } = session.settings;
  const relative = method.relativeEpsilon;
  const entropic = new Entropic(session, method, { maxIterations });
  const { measures } = frame;
  const batch =
    Math.ceil(MOST_POINTS_AT_ONCE / largestMagnitude(measures.map(({ masses }) => masses.length))) +
    1;
  let effort: Effort = CLOSED_FORM;
  const valuesOf = (starts: Uint32Array, ends?: Uint32Array) => {
    const values = new Float64Array(starts.length);
    for (let first = 0; relative > 0 && first < starts.length; first += batch) {
      const problems = Array.from(starts.subarray(first, first + batch), (i, p) =>
        ends
          ? entropic.transport(measures[i].cloud, measures[ends[first + p]].cloud, tolerance)
          : entropic.selfTransport(measures[i].cloud, tolerance),
      );
      session.solve(problems).forEach((solution, p) => {
        values[first + p] = solution.plans[0].value;
        effort = worstOf([effort, solution]);
      });
    }
    return values;
  };
  const own = valuesOf(range(measures.length));
  const values = valuesOf(from, to).map((value, p) => {
    // Between equal measures, the solves' errors can leave a little below 0.
    const centred = Math.max(value - (own[from[p]] + own[to[p]]) / 2, 0) * frame.scale ** 2;
    return Math.sqrt(centred + squaredDistance(measures[from[p]].mean, measures[to[p]].mean));
  });
  return { values, convergence: session.conclude({ ...effort, ...method }) };
}
