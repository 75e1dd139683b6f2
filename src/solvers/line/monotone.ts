// On the line, optimal plans match quantiles.
import type { Cloud } from "../../measure/frame.js";
import { dot } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { costOf, imagesOf, PlanBuilder } from "../plans.js";
import type { Solved } from "../transport.js";

/** Breakpoints closer than this are one breakpoint, told apart only by rounding. */
const SAME_BREAKPOINT = 1e-15;

/** The north-west corner rule. Every row and every column gets an entry. */
export function monotonePlan(rowMasses: Float64Array, columnMasses: Float64Array): SparsePlan {
  const [lastRow, lastColumn] = [rowMasses.length - 1, columnMasses.length - 1];
  const plan = new PlanBuilder(lastRow + lastColumn + 1);
  let rowLeft = rowMasses[0];
  let columnLeft = columnMasses[0];
  for (let j = 0, i = 0; ;) {
    const mass = Math.min(rowLeft, columnLeft);
    plan.add(j, i, mass > 0 ? mass : Math.min(rowMasses[j], columnMasses[i], SAME_BREAKPOINT));
    if (j === lastRow && i === lastColumn) return plan.finish();
    rowLeft -= mass;
    columnLeft -= mass;
    const nextRow = j < lastRow && (rowLeft <= SAME_BREAKPOINT || i === lastColumn);
    const nextColumn = i < lastColumn && (columnLeft <= SAME_BREAKPOINT || j === lastRow);
    if (nextRow) rowLeft = rowMasses[++j];
    if (nextColumn) columnLeft = columnMasses[++i];
  }
}

/** The exact transport between two sorted clouds. */
export function coupleSorted(rows: Cloud, columns: Cloud): Solved & { entries: () => SparsePlan } {
  const plan = monotonePlan(rows.masses, columns.masses);
  const [z, x] = [rows.points, columns.points];
  // h is convex, and its slope between two columns is the z that passes from one to the other.
  const potential = new Float64Array(x.length);
  const rowPotential = new Float64Array(z.length);
  for (let p = 0; p < plan.rows.length; p++) {
    const j = plan.rows[p];
    const i = plan.columns[p];
    if (p > 0 && i !== plan.columns[p - 1]) {
      potential[i] = potential[i - 1] + ((z[plan.rows[p - 1]] + z[j]) / 2) * (x[i] - x[i - 1]);
    }
    rowPotential[j] = z[j] * x[i] - potential[i];
  }
  const cost = costOf(plan, z, columns);
  const images = imagesOf(plan, z.length, columns);
  return {
    potential,
    rowPotential,
    images,
    value: cost,
    cost,
    marginalError: 0,
    iterations: 0,
    entries: () => plan,
  };
}

/** A bound on the RMS error that merged breakpoints and rounding cause in a mean of `points`. */
export function roundingBound(masses: Float64Array, { points }: Cloud): number {
  const width = points[points.length - 1] - points[0];
  const shares = masses.map((mass) => Math.min(1, (4 * SAME_BREAKPOINT) / mass) ** 2);
  return width * Math.sqrt(dot(masses, shares));
}
