// Which pairs of a row and a column join the exact solver's support.
import { type Cloud, pairCost } from "../../measure/cloud.js";
import type { SparsePlan } from "../../types.js";
import { bestColumns, visitEntries } from "../plans/implicit.js";
import { PlanBuilder } from "../plans/sparse.js";
import type { Session } from "../session.js";

/** Of a row of the entropic plan: how many of its densest entries, and samples of the rest. */
const DENSEST = 4;
const SAMPLED = 4;
/** The share of a row's mass that is not even looked at. */
const IGNORED_SHARE = 1e-2;
/** In units of ε: an entry is kept if its share times its squared distance to the others is above. */
const LEAST_LEVERAGE = 0.3;
/** Multiples of this irrational number spread the rows' first samples evenly. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** How many pairs pricing offers for each row and each column, and their most slack in units of ε. */
const PRICED = 4;
const PRICED_SLACK = 20;

/** A plan between two clouds, given by its potential h at the blur ε. */
export interface ImplicitPlan {
  rows: Cloud;
  columns: Cloud;
  potential: Float64Array;
  epsilon: number;
}

/**
 * A few entries of each row. The densest alone would miss that a collapsed particle's row is spread
 * wide, and that a small share of a distant cluster holds a particle in its place.
 */
export function sampledPairs(
  session: Session,
  { rows, columns, potential, epsilon }: ImplicitPlan,
): SparsePlan {
  const plan = new PlanBuilder();
  let [row, due] = [-1, 0];
  let kept: number[] = [];
  visitEntries(session, rows, columns, potential, epsilon, IGNORED_SHARE, (j, i, mass) => {
    if (j !== row) [row, kept, due] = [j, [], ((j + 1) * GOLDEN_RATIO) % 1];
    const stride = Math.min(rows.masses[j], 2 * columns.masses[i]) / SAMPLED;
    const reach = (LEAST_LEVERAGE * epsilon * rows.masses[j]) / mass;
    const isApart = (other: number) => pairCost(columns, i, columns, other) > reach;
    const isCertain = kept.length < DENSEST || mass >= stride || kept.every(isApart);
    if (!isCertain && (due -= mass / stride) >= 0) return;
    if (!isCertain) due += 1;
    plan.add(j, i, isCertain ? mass : stride);
    kept.push(i);
  });
  return plan.finish();
}

/** Each row's best columns under the potential, and each column's best rows. */
export function pricedPairs(
  session: Session,
  { rows, columns, potential, epsilon }: ImplicitPlan,
): SparsePlan[] {
  const rowPotential = bestColumns(session, rows.points, columns, potential).scores;
  const search = (from: Cloud, to: Cloud, own: Float64Array, other: Float64Array) => {
    const floors = own.map((value) => value - PRICED_SLACK * epsilon);
    const request = { rows: from.points, columns: to, potential: other, floors, limit: PRICED };
    return withoutMass(session.backend.bestPairs(request));
  };
  const byColumn = search(columns, rows, potential, rowPotential);
  session.countPasses(3);
  return [
    search(rows, columns, rowPotential, potential),
    { ...byColumn, rows: byColumn.columns, columns: byColumn.rows },
  ];
}

export function withoutMass({ rows, columns }: Omit<SparsePlan, "masses">): SparsePlan {
  return { rows, columns, masses: new Float64Array(rows.length) };
}
