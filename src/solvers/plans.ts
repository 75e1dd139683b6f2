import type { Pairs } from "../backend/backend.js";
import { TolandError } from "../errors.js";
import { type Cloud, pairCost } from "../measure/cloud.js";
import type { SparsePlan } from "../types.js";
import type { Coupling } from "./goal.js";
import type { Session } from "./session.js";

/** A batch of rows can list at most this many pairs. */
const BATCH_PAIRS = 1 << 22;
const BYTES_PER_ENTRY = 48;

/** What rounding can add up to in a sum of masses. */
export const ROUNDING_MASS = 1e-15;
/** A flow that is more than this share of a point's mass counts, however small it is. */
const ROUNDING_SHARE = 1e-10;

/** The largest flow between two points of these masses that is put down to rounding. */
export function roundingFlow(one: number, other = one): number {
  return Math.min(ROUNDING_MASS, ROUNDING_SHARE * Math.min(one, other));
}

/** A solved transport, entropic or exact. */
export interface Solved extends Coupling {
  rowPotential: Float64Array;
  cost: number;
  marginalError: number;
  iterations: number;
  /** If it is exact: a proven bound on how far `cost` is above the least. */
  dualityGap?: number;
}

export type ExactTransport = Solved & Required<Pick<Solved, "entries" | "dualityGap">>;

/** Collects the entries of a plan. */
export class PlanBuilder {
  length = 0;
  private plan: SparsePlan;

  /** It refuses to grow past `bytes`. */
  constructor(
    capacity = 16,
    private readonly bytes = Infinity,
  ) {
    this.plan = emptyPlan(capacity);
  }

  add(row: number, column: number, mass: number): void {
    if (this.length * BYTES_PER_ENTRY > this.bytes) {
      throw new TolandError(
        "LIMIT_EXCEEDED",
        `options.plan: the plan has over ${this.length} entries, more than limits.memory holds; ` +
          "a smaller epsilon makes it sparser",
      );
    }
    if (this.length === this.plan.rows.length) {
      const larger = emptyPlan(2 * this.length + 16);
      larger.rows.set(this.plan.rows);
      larger.columns.set(this.plan.columns);
      larger.masses.set(this.plan.masses);
      this.plan = larger;
    }
    this.plan.rows[this.length] = row;
    this.plan.columns[this.length] = column;
    this.plan.masses[this.length++] = mass;
  }

  /** Views of what was added. */
  finish(): SparsePlan {
    const { rows, columns, masses } = this.plan;
    return {
      rows: rows.subarray(0, this.length),
      columns: columns.subarray(0, this.length),
      masses: masses.subarray(0, this.length),
    };
  }
}

export function emptyPlan(length = 0): SparsePlan {
  return {
    rows: new Uint32Array(length),
    columns: new Uint32Array(length),
    masses: new Float64Array(length),
  };
}

/** A copy with row j named `rowNames[j]`. */
export function renamed(plan: SparsePlan, rowNames?: Uint32Array): SparsePlan {
  return {
    rows: rowNames ? plan.rows.map((j) => rowNames[j]) : plan.rows.slice(),
    columns: plan.columns.slice(),
    masses: plan.masses.slice(),
  };
}

/** The mean destination of each row. */
export function imagesOf(plan: SparsePlan, rowCount: number, { points, dim }: Cloud): Float64Array {
  const images = new Float64Array(rowCount * dim);
  const totals = new Float64Array(rowCount);
  const { rows, columns, masses } = plan;
  for (let p = 0; p < rows.length; p++) {
    totals[rows[p]] += masses[p];
    for (let k = 0; k < dim; k++)
      images[rows[p] * dim + k] += masses[p] * points[columns[p] * dim + k];
  }
  for (let j = 0; j < rowCount; j++) {
    for (let k = 0; k < dim; k++) images[j * dim + k] /= totals[j];
  }
  return images;
}

/** Σ π |z − x|². */
export function costOf({ rows, columns, masses }: SparsePlan, from: Cloud, to: Cloud): number {
  let cost = 0;
  for (let p = 0; p < rows.length; p++) cost += masses[p] * pairCost(from, rows[p], to, columns[p]);
  return cost;
}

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

/** φ and B at any points, given h on the columns. */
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
