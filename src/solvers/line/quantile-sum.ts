import type { Cloud } from "../../measure/cloud.js";
import { sumError } from "../../numeric/double-double.js";
import { sortedOrder } from "../../numeric/sort.js";
import { sum } from "../../numeric/vectors.js";
import { roundingFlow } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { Levels } from "./monotone.js";

/** Where the quantile functions step from one point to the next. */
interface Steps {
  /** The level is high + low, to 32 digits. */
  high: Float64Array;
  low: Float64Array;
  /** The weighted values before and after. */
  before: Float64Array;
  after: Float64Array;
  /** The lighter of the two points. */
  masses: Float64Array;
}

/** Σ wᵢQᵢ for sorted clouds: its values, and the mass over which each holds. One sort finds it. */
export function quantileSum(session: Session, clouds: Cloud[], weights: number[]): Cloud {
  const steps = listSteps(session, clouds, weights);
  const order = byLevel(steps);
  const points = new Float64Array(order.length + 1);
  const masses = new Float64Array(order.length + 1);
  let value = sum(clouds.map((cloud, i) => weights[i] * cloud.points[0]));
  let [lost, count, high, low, lastMass] = [0, 0, 0, 0, 0];
  for (const step of order) {
    const mass = steps.high[step] - high + (steps.low[step] - low);
    // Levels that only rounding tells apart are one level.
    if (mass > roundingFlow(lastMass, steps.masses[step])) {
      points[count] = value + lost;
      masses[count++] = mass;
      high = steps.high[step];
      low = steps.low[step];
    }
    lastMass = steps.masses[step];
    lost += sumError(value, -steps.before[step]);
    value -= steps.before[step];
    lost += sumError(value, steps.after[step]);
    value += steps.after[step];
  }
  points[count] = value + lost;
  masses[count++] = 1 - high - low;
  return { points: points.subarray(0, count), masses: masses.subarray(0, count), dim: 1 };
}

function listSteps(session: Session, clouds: Cloud[], weights: number[]): Steps {
  const count = sum(clouds.map(({ masses }) => masses.length - 1));
  const [high, low, before, after, masses] = [0, 0, 0, 0, 0].map(() => new Float64Array(count));
  let at = 0;
  clouds.forEach((cloud, k) => {
    session.control.check();
    const levels = new Levels(cloud);
    for (let i = 0; i + 1 < cloud.masses.length; i++, at++) {
      high[at] = levels.high[i] + levels.low[i];
      low[at] = sumError(levels.high[i], levels.low[i]);
      before[at] = weights[k] * cloud.points[i];
      after[at] = weights[k] * cloud.points[i + 1];
      masses[at] = Math.min(cloud.masses[i], cloud.masses[i + 1]);
    }
  });
  return { high, low, before, after, masses };
}

function byLevel({ high, low }: Steps): Uint32Array {
  const order = sortedOrder(high);
  for (let first = 0, end = 1; first < order.length; first = end++) {
    let isSorted = true;
    for (; end < order.length && high[order[end]] === high[order[first]]; end++) {
      isSorted &&= low[order[end - 1]] <= low[order[end]];
    }
    if (!isSorted) order.subarray(first, end).sort((p, q) => low[p] - low[q]);
  }
  return order;
}
