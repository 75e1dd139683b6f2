// Barycenters whose particles split as the measures ask.
import type { Box } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import type { Frame } from "../../measure/framing/frame.js";
import { Random } from "../../numeric/random.js";
import { sum } from "../../numeric/vectors.js";
import { Functional } from "../dc/functional.js";
import { MOST_SPLITTING_MEASURES } from "../method/choose.js";
import type { Outcome } from "../plans/coupling.js";
import type { Family } from "../plans/family.js";
import type { Session } from "../session.js";
import { ExactDescent } from "./exact-descent.js";
import { MultiMarginalPlan } from "./multi-marginal.js";

/**
 * Over all the orders that are tried, at most. One order of three 24-point clouds can end 4% above the
 * minimum. With more points the luck evens out, and sooner where all masses are equal.
 */
const POINTS_TRIED = { free: 450, equal: 290 };
const MOST_ORDERS = 6;

export interface Split extends Outcome {
  masses: Float64Array;
  /** The points in the user's units, where they are means of the very points given. */
  restored?: Float64Array;
}

/** Each order of joining the measures has a local minimum of its own. */
function ordersFor({ settings }: Session, family: Family): number[][] {
  const { starts = 1, seed = 0, onlyStart } = settings;
  const heaviestFirst = family.positives;
  const { length } = heaviestFirst;
  if (length <= 2) return [heaviestFirst];
  const points = sum(family.clouds.map(({ masses }) => masses.length));
  const tried = POINTS_TRIED[settings.particles === "free" ? "free" : "equal"];
  const each = Math.min(Math.max(Math.floor(tried / points), 1), MOST_ORDERS);
  return Array.from({ length: onlyStart === undefined ? starts * each : each }, (_, own) => {
    const index = own + each * (onlyStart ?? 0);
    const turned = heaviestFirst.map((_, p) => heaviestFirst[(p + index) % length]);
    if (index < 2 * length) return index < length ? turned : turned.reverse();
    const random = new Random(seed, index);
    const keys = turned.map(() => random.uniform());
    return heaviestFirst.toSorted((p, q) => keys[p] - keys[q]);
  });
}

/** For weights ≥ 0. The points come in the order of measure `base`, if one is given. */
export function solveMultiMarginal(
  session: Session,
  family: Family,
  guide?: Cloud,
  base?: number,
): Split {
  const { clouds, weights, members } = family;
  const descend = (order: number[]) => {
    const plan = new MultiMarginalPlan(session, clouds, weights, order, guide);
    return { plan, effort: plan.descend(), objective: plan.history[plan.history.length - 1] };
  };
  const [first, ...others] = guide ? [family.positives] : ordersFor(session, family);
  const { plan, effort } = others.reduce((best, order) => {
    const one = session.ifTimeAllows(() => descend(order));
    return one && one.objective < best.objective ? one : best;
  }, descend(first));
  if (base !== undefined) plan.sortBy(base);
  const restored = plan.points(members.map((one) => one.onCloud(one.input.points)));
  return { ...plan.outcome(effort), masses: plan.masses, restored };
}

/** Splits the guide's particles along its plans to the heaviest measures, and descends from there. */
export function splitAndDescend(
  session: Session,
  frame: Frame,
  family: Family,
  guide: Cloud,
  box?: Box,
): Split {
  const { clouds, weights } = family;
  const heaviest = family.positives.slice(0, MOST_SPLITTING_MEASURES);
  const { masses, guidePoints = guide.points } = new MultiMarginalPlan(
    session,
    clouds,
    weights,
    heaviest,
    guide,
  );
  const functional = new Functional(masses, clouds, weights, false, box);
  const start = { points: guidePoints, potentials: [] };
  const descent = new ExactDescent(session, frame.extent, functional, start);
  return { ...descent.run(session.settings.maxIterations), masses };
}
