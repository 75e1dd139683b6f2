import { clamped } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import { addScaled, difference, dot, meanSquare, scaled } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import type { Extrapolation } from "../entropic.js";
import type { ExactSolution } from "../plans/coupling.js";
import { bestColumns } from "../plans/implicit.js";
import { costOf, imagesOf, PlanBuilder } from "../plans/sparse.js";
import type { Session } from "../session.js";

/**
 * Bounds the error of any Z, potentials and nearly feasible plans. With the plans rounded onto
 * their marginals, and φ the transform of h over all pairs, the duality gap is
 *
 *   ½‖Z − R‖² + (t−1) Σ λₖ Σ πₖⱼᵢ (φₖⱼ + hₖᵢ − ⟨zⱼ,xₖᵢ⟩),
 *
 * a sum of terms ≥ 0 that loses nothing to cancellation. Both problems are 1-strongly convex, so
 * ‖R − Z*‖ ≤ √(2 gap). With a box, R gives way to its nearest point P there, and ⟨Z − P, P − R⟩ ≥ 0
 * joins the sum.
 */
export function certify(
  session: Session,
  { anchor, sources, weights, time, box }: Extrapolation,
  dualPoints: Float64Array,
  potentials: Float64Array[],
  roughPlans: SparsePlan[],
): ExactSolution {
  const { dim, masses } = anchor;
  const free = scaled(anchor.points, time);
  dualPoints = clamped(dualPoints, box);
  let gap = 0;
  const parts = sources.map((source, k) => {
    const potential = potentials[k];
    const best = bestColumns(session, dualPoints, source, potential);
    const plan = roundOntoMarginals(roughPlans[k], masses, source, best.columns);
    const weight = (time - 1) * weights[k];
    plan.rows.forEach((j, p) => {
      const i = plan.columns[p];
      const product = dot(dualPoints, source.points, dim, j * dim, i * dim);
      const slack = Math.max(best.scores[j] + potential[i] - product, 0);
      const rounding = 2 * Number.EPSILON * (1 + Math.abs(potential[i]) + Math.abs(product));
      gap += weight * plan.masses[p] * (slack + rounding);
    });
    const images = imagesOf(plan, masses.length, source);
    addScaled(free, -weight, images);
    return { plan, potential, images };
  });
  session.countPasses(sources.length);
  const points = clamped(free, box);
  gap += meanSquare(difference(dualPoints, points), masses) / 2;
  for (let at = 0; box && at < points.length; at++) {
    gap += masses[Math.floor(at / dim)] * (dualPoints[at] - points[at]) * (points[at] - free[at]);
  }
  const couplings = parts.map(({ plan, potential, images }, k) => ({
    potential,
    images,
    value: costOf(plan, { ...anchor, points }, sources[k]),
    entries: () => plan,
  }));
  return { points, dualPoints, couplings, errorBound: Math.sqrt(2 * gap) };
}

function totals(indices: Uint32Array, masses: Float64Array, count: number): Float64Array {
  const sums = new Float64Array(count);
  indices.forEach((index, p) => (sums[index] += masses[p]));
  return sums;
}

/** Scales down the rows, then the columns, that hold too much, and spreads what is then missing. */
function roundOntoMarginals(
  { rows, columns, masses }: SparsePlan,
  rowMasses: Float64Array,
  { masses: columnMasses }: Cloud,
  bestColumn: Uint32Array,
): SparsePlan {
  const shrunk = masses.slice();
  for (const [indices, wanted] of [
    [rows, rowMasses],
    [columns, columnMasses],
  ] as const) {
    const sums = totals(indices, shrunk, wanted.length);
    indices.forEach((index, p) => (shrunk[p] *= Math.min(1, wanted[index] / sums[index]) || 0));
  }
  const rowsShort = difference(rowMasses, totals(rows, shrunk, rowMasses.length));
  const columnsShort = difference(columnMasses, totals(columns, shrunk, columnMasses.length));

  const plan = new PlanBuilder(rows.length);
  const ofRow = new Map<number, number>();
  const add = (i: number, mass: number) => ofRow.set(i, mass + (ofRow.get(i) ?? 0));
  for (let j = 0, p = 0, i = 0; j < rowMasses.length; j++) {
    for (; rows[p] === j; p++) if (shrunk[p] > 0) add(columns[p], shrunk[p]);
    let short = rowsShort[j];
    while (short > 1e-16 * rowMasses[j] && i < columnMasses.length) {
      const mass = Math.min(short, columnsShort[i]);
      if (mass > 0) add(i, mass);
      short -= Math.max(mass, 0);
      if ((columnsShort[i] -= mass) <= 0) i++;
    }
    if (ofRow.size === 0) add(bestColumn[j], rowMasses[j]);
    ofRow.forEach((mass, column) => plan.add(j, column, mass));
    ofRow.clear();
  }
  return plan.finish();
}
