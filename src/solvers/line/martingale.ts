import type { Cloud } from "../../measure/cloud.js";
import type { SparsePlan } from "../../types.js";
import { PlanBuilder } from "../plans/sparse.js";

/**
 * A plan from `rows` to `columns` in which each row is the mean of its destinations. Both are
 * sorted, and `rows` must be below `columns` in convex order.
 *
 * Each row in turn takes the nearest mass left on either side of it, in balance. That is its
 * shadow, which always leaves the later rows a solution.
 */
export function martingalePlan(rows: Cloud, columns: Cloud): SparsePlan {
  const x = columns.points;
  const left = columns.masses.slice();
  const plan = new PlanBuilder();
  const below: number[] = [];
  let above = 0;
  for (let j = 0; j < rows.masses.length; j++) {
    const point = rows.points[j];
    while (above < x.length && x[above] <= point) below.push(above++);
    const first = plan.length;
    for (let wanted = rows.masses[j]; wanted > 0 && (below.length > 0 || above < x.length);) {
      const [low, high] = [below.at(-1), above < x.length ? above : undefined];
      // Only rounding can empty one side.
      let lowShare = high === undefined ? 1 : 0;
      if (low !== undefined && high !== undefined)
        lowShare = (x[high] - point) / (x[high] - x[low]);
      const lowLimit = low === undefined || lowShare === 0 ? Infinity : left[low] / lowShare;
      const highLimit =
        high === undefined || lowShare === 1 ? Infinity : left[high] / (1 - lowShare);
      const mass = Math.min(wanted, lowLimit, highLimit);
      for (const [i, share] of [
        [low, lowShare],
        [high, 1 - lowShare],
      ] as const) {
        if (i === undefined || mass * share === 0) continue;
        plan.add(j, i, mass * share);
        left[i] = Math.max(left[i] - mass * share, 0);
      }
      if (mass === lowLimit) below.pop();
      if (mass === highLimit) above++;
      wanted -= mass;
    }
    if (plan.length === first) plan.add(j, x.length - 1, rows.masses[j]);
  }
  return plan.finish();
}

/** The plan that follows `first` and then `second`, whose rows are sorted and have these masses. */
export function compose(
  first: SparsePlan,
  second: SparsePlan,
  middleMasses: Float64Array,
): SparsePlan {
  const starts = new Uint32Array(middleMasses.length + 1);
  second.rows.forEach((row, p) => (starts[row + 1] = p + 1));
  const plan = new PlanBuilder();
  const ofRow = new Map<number, number>();
  first.rows.forEach((row, p) => {
    const middle = first.columns[p];
    for (let q = starts[middle]; q < starts[middle + 1]; q++) {
      const mass = (first.masses[p] * second.masses[q]) / middleMasses[middle];
      ofRow.set(second.columns[q], mass + (ofRow.get(second.columns[q]) ?? 0));
    }
    if (first.rows[p + 1] === row) return;
    ofRow.forEach((mass, column) => plan.add(row, column, mass));
    ofRow.clear();
  });
  return plan.finish();
}
