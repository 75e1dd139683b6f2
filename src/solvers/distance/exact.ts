// W_p between two measures, by the shortest way that proves it.
import type { DenseRequest, DenseTransport } from "../../backend/backend.js";
import { TolandError } from "../../errors.js";
import { pairCost } from "../../measure/cloud.js";
import { curveOf, type Distribution, orderOf } from "../../measure/curve.js";
import { powerOfTwoBelow, shareRemainders } from "../../numeric/double-double.js";
import { sortValues } from "../../numeric/sort.js";
import {
  gather,
  havingMass,
  isUniform,
  largestMagnitude,
  normalized,
  range,
  scaled,
  sum,
} from "../../numeric/vectors.js";
import type { Measure, SparsePlan, WassersteinResult } from "../../types.js";
import { gainsFromGuess, sortedByRow, withoutRounding } from "../exact/transport.js";
import { gaussianDistance } from "../gaussian/bures.js";
import { GAUSSIAN } from "../gaussian/solver.js";
import { curveDistance, root, type Sample, sampleDistance } from "../line/distance.js";
import { monotonePlan } from "../line/monotone.js";
import { isContinuous } from "../method/choose.js";
import { emptyPlan } from "../plans/sparse.js";
import { CLOSED_FORM, type Session } from "../session.js";
import { EXACT_SHARE, Pair } from "./pair.js";

/** Other powers than 2 need the cost of every pair in memory: 5,792 points a side. */
const MOST_PAIRS = 2 ** 25;
/** A plan whose moves are at most 1 long costs at most 1, so a pair of this cost can carry little. */
const CEILING_PER_POINT = 2;
/** Below this, squared distances may have underflowed. */
const SMALLEST_SAFE_DISTANCE = 1e-100;

export function exactDistance(
  session: Session,
  a: Distribution,
  b: Distribution,
): WassersteinResult {
  const { p = 2, plan } = session.settings;
  if (a.gaussian && b.gaussian)
    return {
      distance: gaussianDistance(session.backend, a.gaussian, b.gaussian),
      ...session.conclude(GAUSSIAN),
    };
  if (a.dim > 1 && p !== 2) return withAnyPower(session, a, b, p);
  if (a.dim > 1 && !plan && !gainsFromGuess(a, b) && session.control.engine.backend !== "js") {
    const result = onDenseMatrix(session, a, b, p);
    if (result.converged && result.distance > SMALLEST_SAFE_DISTANCE) return result;
    session.countPasses(result.passes);
  }
  const onLine = a.dim === 1 ? distanceOnLine(session, a, b, p) : undefined;
  if (onLine !== undefined && !plan) return { distance: onLine, ...session.conclude(CLOSED_FORM) };
  // On the line, one plan is the best for every power.
  const pair = new Pair(session, a, b, "distance");
  const solved = pair.solve();
  return {
    distance: onLine ?? Math.hypot(pair.frame.scale * Math.sqrt(solved.cost), pair.apart),
    ...pair.planIfAsked(solved, "in turn"),
    ...pair.conclude(solved),
  };
}

function distanceOnLine(session: Session, a: Distribution, b: Distribution, p: number): number {
  if (isContinuous(session.settings, [a, b])) return curveDistance(curveOf(a), curveOf(b), p);
  const isSample = ({ prepared, masses }: Distribution) => prepared?.sorted ?? isUniform(masses);
  if (isSample(a) && isSample(b)) {
    const [x, y] = [a, b].map(({ points, prepared }): Sample => {
      session.check();
      return { values: prepared?.sorted ?? sortValues(points.slice()), count: points.length };
    });
    return sampleDistance(x, y, p);
  }
  const [x, y] = [a, b].map((measure) => {
    session.check();
    const order = havingMass(orderOf(measure), measure.masses);
    const given = gather(measure.masses, order);
    const masses = normalized(given);
    return {
      points: gather(measure.points, order),
      masses,
      remainders: { masses: shareRemainders(given, masses) },
    };
  });
  const { rows, columns, masses } = monotonePlan(x, y);
  const moves = masses.map((_, e) => Math.abs(x.points[rows[e]] - y.points[columns[e]]));
  const unit = largestMagnitude(moves);
  return unit && unit * root(sum(masses.map((mass, e) => mass * (moves[e] / unit) ** p)), p);
}

function withAnyPower(session: Session, a: Measure, b: Measure, p: number): WassersteinResult {
  const [n, m] = [a.masses.length, b.masses.length];
  if (n * m > MOST_PAIRS) {
    throw new TolandError(
      "LIMIT_EXCEEDED",
      `options.p = ${p}: off the line it takes at most ${MOST_PAIRS} pairs of points, got ${n} × ${m}; use p = 2, or slicedWasserstein`,
    );
  }
  const reach = Math.max(largestMagnitude(a.points), largestMagnitude(b.points));
  if (reach === 0 || reach > SMALLEST_SAFE_DISTANCE) return onDenseMatrix(session, a, b, p);
  const unit = powerOfTwoBelow(Math.max(reach, 1e-300));
  const [x, y] = [a, b].map((one) => ({ ...one, points: scaled(one.points, 1 / unit) }));
  const result = onDenseMatrix(session, x, y, p);
  return { ...result, distance: unit * result.distance };
}

/** One job of the backend. */
function onDenseMatrix(session: Session, a: Measure, b: Measure, power: number): WassersteinResult {
  const [rows, columns] = [a, b].map(withMass);
  const wantsPlan = session.settings.plan ?? false;
  const request = { rows, columns, power, plan: wantsPlan };
  let solved = session.backend.denseTransport(request);
  if (power !== 2 && doubtOf(solved, power) > EXACT_SHARE)
    solved = solveInOwnUnits(session, { ...request, plan: true });
  const { cost, unit, passes, plan } = solved;
  session.countPasses(passes);
  const doubt = doubtOf(solved, power);
  const result: WassersteinResult = {
    distance: unit * root(cost, power),
    ...session.conclude({ solver: "simplex", epsilon: 0, residual: 0, iterations: 1 }),
  };
  if (plan && wantsPlan) result.plan = onGivenRows(plan, rows, columns);
  if (doubt <= EXACT_SHARE) return result;
  return { ...result, residual: Math.min(doubt, 1), converged: false, stoppedBy: "stalled" };
}

/** The share by which the distance may be off: 1/p of the cost's. A cost of 0 may have underflowed. */
function doubtOf({ cost, unit, dualityGap }: DenseTransport, power: number): number {
  if (cost > SMALLEST_SAFE_DISTANCE ** 2) return (2 * dualityGap) / cost / power;
  return power === 2 || unit === 0 ? 0 : 1;
}

/**
 * Costs far above the optimal plan's own round it away, or make it underflow. So each round measures
 * them in the longest move of the last plan, and cuts them off at a ceiling. That can only lower the
 * least cost, so the lower bound holds, and the plan's own cost is added up without the ceiling.
 */
function solveInOwnUnits(session: Session, request: DenseRequest): DenseTransport {
  const { rows: from, columns: to, power } = request;
  const ceiling = CEILING_PER_POINT * (from.masses.length + to.masses.length);
  let solved = session.backend.denseTransport(request);
  for (let best: DenseTransport | undefined; ;) {
    session.countPasses(solved.passes);
    const { rows, columns, masses } = solved.plan ?? emptyPlan();
    const moves = masses.map((_, e) => Math.sqrt(pairCost(from, rows[e], to, columns[e])));
    const unit = largestMagnitude(moves);
    if (unit === 0) return { ...solved, cost: 0, dualityGap: 0, unit };
    if (best && unit > best.unit) return best;
    const cost = sum(masses.map((mass, e) => mass * (moves[e] / unit) ** power));
    const least = (solved.cost - solved.dualityGap) * (solved.unit / unit) ** power;
    best = {
      ...solved,
      unit,
      cost,
      dualityGap: Math.abs(cost - (least > 0 && least < Infinity ? least : 0)),
    };
    if (doubtOf(best, power) <= EXACT_SHARE || unit >= solved.unit || unit < SMALLEST_SAFE_DISTANCE)
      return best;
    solved = session.backend.denseTransport({ ...request, ceiling: { unit, cost: ceiling } });
  }
}

type Kept = Measure & { kept?: Uint32Array };

function withMass(measure: Measure): Kept {
  const { points, masses, dim } = measure;
  if (!masses.includes(0)) return measure;
  const kept = range(masses.length).filter((i) => masses[i] > 0);
  return { points: gather(points, kept, dim), masses: gather(masses, kept), dim, kept };
}

function onGivenRows(found: SparsePlan, from: Kept, to: Kept): SparsePlan {
  const plan = withoutRounding(found, normalized(from.masses), normalized(to.masses));
  const { rows, columns, masses } = sortedByRow(plan, from.masses.length);
  return {
    rows: rows.map((j) => from.kept?.[j] ?? j),
    columns: columns.map((i) => to.kept?.[i] ?? i),
    masses,
  };
}
