// W_p between two measures, by the shortest way that proves it.
import { TolandError } from "../../errors.js";
import { curveOf, type Distribution, orderOf } from "../../measure/curve.js";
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
import { powerOfTwoBelow, shareRemainders } from "../../numeric/double-double.js";
import { gainsFromGuess, sortedByRow, withoutRounding } from "../../solvers/exact/transport.js";
import { curveDistance, root, type Sample, sampleDistance } from "../../solvers/line/distance.js";
import { monotonePlan } from "../../solvers/line/monotone.js";
import { CLOSED_FORM, type Session } from "../../solvers/session.js";
import type { Measure, SparsePlan, WassersteinResult } from "../../types.js";
import { isContinuous } from "./method.js";
import { EXACT_SHARE, Pair } from "./pair.js";

/** Other powers than 2 need the cost of every pair in memory: 5,792 points a side. */
const MOST_PAIRS = 2 ** 25;
/** Below this, squared distances may have underflowed. */
const SMALLEST_SAFE_DISTANCE = 1e-100;

export function exactDistance(
  session: Session,
  a: Distribution,
  b: Distribution,
): WassersteinResult {
  const { p = 2, plan } = session.settings;
  if (a.dim > 1 && p !== 2) return withAnyPower(session, a, b, p);
  if (a.dim > 1 && !plan && !gainsFromGuess(a, b) && session.control.simd !== "none") {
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
      session.control.check();
      return { values: prepared?.sorted ?? sortValues(points.slice()), count: points.length };
    });
    return sampleDistance(x, y, p);
  }
  const [x, y] = [a, b].map((measure) => {
    session.control.check();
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
  const { cost, unit, dualityGap, passes, plan } = session.backend.denseTransport({
    rows,
    columns,
    power,
    plan: wantsPlan,
  });
  session.countPasses(passes);
  // The distance's share of doubt is 1/p of the cost's.
  const doubt = cost > 0 ? (2 * dualityGap) / cost / power : 0;
  const result: WassersteinResult = {
    distance: unit * root(cost, power),
    ...session.conclude({ solver: "simplex", epsilon: 0, residual: 0, iterations: 1 }),
  };
  if (plan && wantsPlan) result.plan = onGivenRows(plan, rows, columns);
  if (doubt <= EXACT_SHARE) return result;
  return { ...result, residual: Math.min(doubt, 1), converged: false, stoppedBy: "stalled" };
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
