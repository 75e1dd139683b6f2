import type { Extrapolation } from "../../backend/backend.js";
import { describe, invalid } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import type { Frame } from "../../measure/framing/frame.js";
import type { Placed } from "../../measure/framing/placed.js";
import type { Sources } from "../../measure/input/reader.js";
import { readTime } from "../../measure/input/results.js";
import {
  addScaled,
  difference,
  normalized,
  scaled,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import { ENTROPIC, type OptionsFor } from "../../options.js";
import type { Start } from "../../solvers/dc/iterate.js";
import { Entropic } from "../../solvers/entropic.js";
import { mapMassless } from "../../solvers/extrapolation/map.js";
import { type Extrapolated, solveExtrapolation } from "../../solvers/extrapolation/solve.js";
import { extrapolateGaussians, gaussiansIn } from "../../solvers/gaussian/solver.js";
import { extrapolateCurves } from "../../solvers/line/solver.js";
import { chooseForAnswer, chooseMethod, type Method } from "../../solvers/method/choose.js";
import { Survey } from "../../solvers/method/survey.js";
import { withoutBox } from "../../solvers/plans/coupling.js";
import { type Family, familyIn, weighted } from "../../solvers/plans/family.js";
import { transformAt } from "../../solvers/plans/implicit.js";
import type { Session } from "../../solvers/session.js";
import { Calibration, needsCalibration } from "../../solvers/statistics/calibration.js";
import type {
  Brief,
  ExtrapolationResult,
  Measure,
  MeasureInput,
  SourceInput,
} from "../../types.js";
import type { Call, Mode, Returns } from "../shared/call.js";

const TAKES = [
  ...ENTROPIC,
  "debias",
  "warmStart",
  "bounds",
  "details",
  "particles",
  "spread",
] as const;
export type ExtrapolateOptions = OptionsFor<typeof TAKES>;

export interface ExtrapolateFunction<M extends Mode> {
  /** The same, without `potentials`, `history` and `objective`. */
  (
    from: SourceInput,
    to: MeasureInput,
    t: number,
    options: ExtrapolateOptions & { details: false },
  ): Returns<M, Brief<ExtrapolationResult>>;
  /**
   * Continues the motion from `from`, at time 0, through `to`, at time 1, up to time t ≥ 1.
   *
   * @example
   * const { measure } = await extrapolate([0, 2], [1, 4], 2);
   * console.log(measure.points.join(" ")); // → 2 6
   */
  (
    from: SourceInput,
    to: MeasureInput,
    t: number,
    options?: ExtrapolateOptions,
  ): Returns<M, ExtrapolationResult>;
}

export const extrapolate: Call<
  [Sources, Measure, number],
  ExtrapolateFunction<"blocking">,
  ExtrapolateFunction<"promise">
> = {
  arity: 3,
  takes: TAKES,
  takesCurves: true,
  takesGaussians: true,
  moves: true,
  read(reader, [from, to, t]) {
    const readSources = reader.admitSources(from, "from");
    const target = reader.admit(to, "to");
    const time = readTime(t, "t");
    return [readSources(), target.read(), time];
  },
  run: solve,
};

/** Below this t − 1, the origin (tY − Z)/(t − 1) would be rounding, and comes from the plans. */
const SHORTEST_TIME = 1e-5;

function solve(session: Session, from: Sources, to: Distribution, t: number): ExtrapolationResult {
  const gaussians = gaussiansIn(from.measures);
  if (gaussians && to.gaussian)
    return extrapolateGaussians(session, gaussians, from.weights, to.gaussian, t);
  const measures = [to, ...from.measures];
  const weights = Float64Array.of(t, ...scaled(normalized(from.weights), 1 - t));
  if (!needsCalibration(session, measures, weights)) return solveRaw(session, from, to, t);
  const calibration = new Calibration(session, measures, weights);
  const [through, ...sources] = calibration.redealt;
  const raw = solveRaw(session, from, to, t);
  const result = calibration.restate(
    raw,
    solveRaw(calibration.session, { ...from, measures: sources }, through, t),
  );
  // The origin moves the other way, so that the geodesic still passes through `to`.
  addScaled(
    result.origin.points,
    1 / (t - 1),
    difference(raw.measure.points, result.measure.points),
  );
  return result;
}

function solveRaw(
  session: Session,
  from: Sources,
  to: Distribution,
  t: number,
): ExtrapolationResult {
  const { particles } = session.settings;
  const survey = new Survey(session, [to, ...weighted(from.measures, from.weights)]);
  const weights = [t, ...scaled(normalized(from.weights), 1 - t)];
  const question = { goal: "extrapolation", weights } as const;
  const first = chooseMethod(question, session.settings, survey);
  if (particles !== undefined && !(first.isContinuous && to.curve)) {
    throw invalid(
      `options.particles = ${describe(particles)} does not apply to extrapolate, whose result is row for row with to`,
    );
  }
  if (first.isContinuous) return extrapolateCurves(session, from, to, t);
  const { frame } = survey;
  const family = familyIn(session, frame, from.weights);
  const [target] = frame.measures;
  const { bounds } = session.settings;
  const mean = addScaled(target.mean.slice(), t - 1, difference(target.mean, family.mean));
  const problem = {
    anchor: target.cloud,
    sources: family.clouds,
    weights: family.weights,
    time: t,
    box: frame.localBox(bounds, mean),
  };
  const solved = solveCentred(session, frame, family, problem, first);
  const maps = [{ images: target.cloud.points }, ...solved.outcome.couplings];
  const signed = [t, ...family.weights.map((weight) => (1 - t) * weight)];
  const answer = {
    ...target.cloud,
    points: withoutBox(solved.outcome.points, problem.box, maps, signed),
  };
  const finer = session.ifTimeAllows(() => {
    const method = chooseForAnswer(question, session.settings, survey, first, answer);
    return method && { method, ...solveCentred(session, frame, family, problem, method) };
  });
  const { method, outcome, ownCost } = finer ?? { method: first, ...solved };
  const { relativeEpsilon: epsilon, debias } = method;
  const { points, couplings, self, errorBound } = outcome;
  const moved = { ...target.cloud, points };

  const masslessImages = mapMassless(session, problem, epsilon, outcome, target.masslessPoints());
  const allPoints = target.inInputOrder(points, masslessImages);
  let origin: Float64Array;
  if (t - 1 >= SHORTEST_TIME) {
    const anchor = target.inInputOrder(target.cloud.points, target.masslessPoints());
    origin = addScaled(anchor, 1 / (t - 1), difference(anchor, allPoints));
  } else {
    origin = self ? allPoints.slice() : new Float64Array(allPoints.length);
    [...couplings, ...(self ? [self] : [])].forEach(({ images, potential }, k) => {
      const { means } = transformAt(
        session,
        masslessImages,
        family.clouds.at(k) ?? moved,
        potential,
        epsilon,
      );
      addScaled(origin, family.weights.at(k) ?? -1, target.inInputOrder(images, means));
    });
  }

  const centred = outcome.objective() + ((t - 1) * ownCost) / 4;
  const ofMeans = (1 - t) * (t * squaredDistance(target.mean, family.mean) + family.costOfMeans());
  return {
    measure: {
      points: frame.restoreWithin(allPoints, mean, bounds, target.restoreMoved(allPoints, mean)),
      dim: to.dim,
      masses: target.masses,
    },
    origin: {
      points: frame.restore(origin, family.mean),
      dim: to.dim,
      masses: target.masses.slice(),
    },
    objective: centred * frame.scale ** 2 + ofMeans / 2,
    potentials: family.potentials(couplings, moved, mean, epsilon),
    t,
    debias,
    ...(bounds ? { bounds } : {}),
    ...(errorBound === undefined ? {} : { errorBound: errorBound * frame.scale }),
    ...family.plansIfAsked(couplings, moved, target, epsilon),
    ...session.conclude({ ...method, ...outcome }, frame),
  };
}

/** `ownCost` is Σ λₖ OT_ε(νₖ,νₖ) if debiased. */
function solveCentred(
  session: Session,
  frame: Frame,
  family: Family,
  problem: Extrapolation,
  method: Method,
): { outcome: Extrapolated; ownCost: number } {
  const { tolerance, maxIterations } = session.settings;
  // The origin divides Z's error by t − 1. Where it comes from exact plans, it divides the gap.
  const span = problem.time - 1;
  const ofPlans = method.epsilon === 0 ? Math.sqrt(span) || 1 : 1;
  const tighter = method.sista ? 1 : span >= SHORTEST_TIME ? Math.min(span, 1) : ofPlans;
  const stationarity = Math.max(tolerance * tighter, Math.min(tolerance, 1e-11));
  const entropic = new Entropic(session, method);
  const selves = entropic.plans(
    method.debias ? family.clouds.map((cloud) => entropic.selfTransport(cloud, tolerance / 2)) : [],
  );
  const start = warmStart(session, frame, family, frame.measures[0]) ?? {
    points: problem.anchor.points,
    potentials: selves.map(({ potential }) => potential),
  };
  const aim = { tolerance, stationarity, units: frame.extent, maxIterations, start };
  return {
    outcome: solveExtrapolation(session, method, problem, aim),
    ownCost: sum(selves.map(({ value }, k) => family.weights[k] * value)),
  };
}

function warmStart(
  session: Session,
  frame: Frame,
  family: Family,
  target: Placed,
): Start | undefined {
  const warm = session.settings.warmStart;
  if (warm?.measure?.masses.length !== target.masses.length) return undefined;
  const { mean } = frame.placeParticles({ ...warm.measure, masses: target.masses });
  const points = frame.localize(target.onCloud(warm.measure.points), mean);
  return { points, potentials: family.guesses(warm.potentials, mean), mayBeAnswer: true };
}
