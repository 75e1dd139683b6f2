// Plans as lists of entries.
import { TolandError } from "../../errors.js";
import { type Cloud, pairCost } from "../../measure/cloud.js";
import type { SparsePlan } from "../../types.js";

const BYTES_PER_ENTRY = 48;

/** What rounding can add up to in a sum of masses. */
export const ROUNDING_MASS = 1e-15;
/** A flow that is more than this share of a point's mass counts, however small it is. */
const ROUNDING_SHARE = 1e-10;

/** The largest flow between two points of these masses that is put down to rounding. */
export function roundingFlow(one: number, other = one): number {
  return Math.min(ROUNDING_MASS, ROUNDING_SHARE * Math.min(one, other));
}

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

/** The mean destination of each row: exactly that point, where a row has only one. */
export function imagesOf(
  plan: SparsePlan,
  rowCount: number,
  { points, dim }: Pick<Cloud, "points" | "dim">,
): Float64Array {
  const images = new Float64Array(rowCount * dim);
  const totals = new Float64Array(rowCount);
  const { rows, columns, masses } = plan;
  for (let p = 0; p < rows.length; p++) {
    const share = masses[p] / (totals[rows[p]] += masses[p]) || 0;
    for (let k = 0, at = rows[p] * dim; k < dim; k++, at++)
      images[at] += share * (points[columns[p] * dim + k] - images[at]);
  }
  return images;
}

/** Σ π |z − x|². */
export function costOf({ rows, columns, masses }: SparsePlan, from: Cloud, to: Cloud): number {
  let cost = 0;
  for (let p = 0; p < rows.length; p++) cost += masses[p] * pairCost(from, rows[p], to, columns[p]);
  return cost;
}
