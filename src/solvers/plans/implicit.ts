// Plans that are given by a potential, and never stored.
import type { Pairs } from "../../backend/backend.js";
import type { Cloud } from "../../measure/cloud.js";
import type { SparsePlan } from "../../types.js";
import type { Session } from "../session.js";
import type { Coupling } from "./coupling.js";
import { imagesOf, PlanBuilder } from "./sparse.js";

/** A batch of rows can list at most this many pairs. */
const BATCH_PAIRS = 1 << 22;

/** Each row's best column under the potential. */
export function bestColumns(
  session: Session,
  rows: Float64Array,
  columns: Cloud,
  potential: Float64Array,
): Pairs {
  const floors = new Float64Array(rows.length / columns.dim).fill(-Infinity);
  return session.backend.bestPairs({ rows, columns, potential, floors, limit: 1 });
}

/** φ and B at any points: the c-transform of h on the columns, and its gradient. At ε > 0 it is a log-sum-exp. */
export function transformAt(
  session: Session,
  points: Float64Array,
  columns: Cloud,
  potential: Float64Array,
  epsilon: number,
  slack = 1e-14,
): { rowPotential: Float64Array; means: Float64Array } {
  const { dim } = columns;
  const count = points.length / dim;
  if (count === 0) return { rowPotential: points, means: points };
  if (epsilon === 0) {
    const best = bestColumns(session, points, columns, potential);
    const plan = { ...best, masses: new Float64Array(count).fill(1) };
    return { rowPotential: best.scores, means: imagesOf(plan, count, columns) };
  }
  const rows = { points, dim, masses: new Float64Array(count).fill(1 / count) };
  return session.backend.pass({ rows, columns, potential, epsilon, slack, moments: 1 });
}

/**
 * Visits the entries of an entropic plan, row by row and densest first. Each row and each column
 * loses at most the share `slack` of its mass.
 */
export function visitEntries(
  session: Session,
  rows: Cloud,
  columns: Cloud,
  potential: Float64Array,
  epsilon: number,
  slack: number,
  visit: (row: number, column: number, mass: number) => void,
): void {
  const { rowPotential } = transformAt(session, rows.points, columns, potential, epsilon);
  const limit = columns.masses.length;
  const fewest = Math.ceil(BATCH_PAIRS / limit / 8);
  for (let first = 0, count = fewest; first < rowPotential.length;) {
    const own = rowPotential.subarray(first, first + count);
    const pairs = session.backend.bestPairs({
      rows: rows.points.subarray(first * rows.dim, (first + own.length) * rows.dim),
      columns,
      potential,
      floors: own.map((value) => value + epsilon * Math.log(slack)),
      limit,
    });
    pairs.rows.forEach((j, p) => {
      const i = pairs.columns[p];
      const density = Math.exp((pairs.scores[p] - own[j]) / epsilon);
      visit(first + j, i, rows.masses[first + j] * columns.masses[i] * density);
    });
    first += count;
    // A sparse plan can take many more rows at a time than a dense one.
    count = pairs.rows.length < BATCH_PAIRS / 32 ? Math.min(2 * count, 4096 + fewest) : fewest;
  }
}

/** A coupling's plan as a list, in the clouds' own indices. */
export function entriesOf(
  session: Session,
  coupling: Pick<Coupling, "potential" | "entries">,
  rows: Cloud,
  columns: Cloud,
  epsilon: number,
): SparsePlan {
  if (coupling.entries) return coupling.entries();
  const builder = new PlanBuilder(16, session.control.memory);
  const slack = Math.min(session.settings.tolerance, 1e-3) / 1000;
  visitEntries(session, rows, columns, coupling.potential, epsilon, slack, (row, column, mass) => {
    builder.add(row, column, mass);
  });
  return builder.finish();
}
