import { invalid } from "../../errors.js";
import type { Sources } from "../../measure/input/reader.js";
import { type MapDefinition, readMapDefinition } from "../../measure/input/results.js";
import { addScaled, difference, scaled } from "../../numeric/vectors.js";
import type { OptionsFor } from "../../options.js";
import { Entropic } from "../../solvers/entropic.js";
import { ExtrapolationMap } from "../../solvers/extrapolation/map.js";
import { familyIn, weighted } from "../../solvers/plans/family.js";
import type { Session } from "../../solvers/session.js";
import type {
  ExtrapolationResult,
  MapResult,
  Measure,
  MeasureInput,
  SourceInput,
} from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [] as const;
export type ExtrapolationMapOptions = OptionsFor<typeof TAKES>;

export interface ExtrapolationMapFunction<M extends Mode> {
  /**
   * Where an extrapolation takes any points, in or outside its sample. `from` is as it was then.
   *
   * @example
   * const result = await extrapolate([0, 2], [1, 3], 2);
   * const { points } = await extrapolationMap([0, 2], result, [3]);
   * console.log(Math.round(points[0])); // → 4
   */
  (
    from: SourceInput,
    result: ExtrapolationResult,
    points: MeasureInput,
    options?: ExtrapolationMapOptions,
  ): Returns<M, MapResult>;
}

export const extrapolationMap: Call<
  [Sources, MapDefinition, Measure],
  ExtrapolationMapFunction<"blocking">,
  ExtrapolationMapFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  moves: false,
  read(reader, [from, result, points]) {
    const readSources = reader.admitSources(from, "from");
    const queries = reader.admit(points, "points");
    const definition = readMapDefinition(result, "result", reader);
    return [readSources(), definition, queries.read()];
  },
  run: solve,
};

/** The map divides this error by ε. */
const SELF_TOLERANCE = 1e-10;

function solve(
  session: Session,
  from: Sources,
  result: MapDefinition,
  queries: Measure,
): MapResult {
  const { measure, origin, t } = result;
  const to = {
    ...measure,
    points: addScaled(origin.points.slice(), 1 / t, difference(measure.points, origin.points)),
  };
  const frame = session.frame([to, ...weighted(from.measures, from.weights)]);
  const family = familyIn(session, frame, from.weights);
  const [target] = frame.measures;
  const epsilon = frame.relativeEpsilon(result.epsilon);
  const mean = addScaled(scaled(target.mean, t), 1 - t, family.mean);
  const points = frame.localize(target.onCloud(measure.points), mean);
  const potentials = family.guesses(result.potentials, mean).map((potential, k) => {
    if (potential) return potential;
    throw invalid(
      `result.potentials[${family.indices[k]}] does not fit from: pass the sources that gave the result, solved with its details`,
    );
  });
  const entropic = new Entropic(session, { relativeEpsilon: epsilon });
  const selfProblem = entropic.selfTransport({ ...target.cloud, points }, SELF_TOLERANCE);
  const self = entropic.plans(result.debias && epsilon > 0 ? [selfProblem] : []).at(0);
  const problem = {
    anchor: target.cloud,
    sources: family.clouds,
    weights: family.weights,
    time: t,
    box: frame.localBox(result.bounds, mean),
  };
  const map = new ExtrapolationMap(session, problem, epsilon, points, potentials, self?.potential);
  const mapped = map.at(frame.localize(queries.points, target.mean));
  return {
    points: frame.restoreWithin(mapped.points, mean, result.bounds),
    ...session.conclude({ ...mapped, solver: "potentials", epsilon: result.epsilon }),
  };
}
