// On the line, optimal plans match quantiles.
import type { Cloud } from "../../measure/cloud.js";
import { sumError } from "../../numeric/double-double.js";
import { pace } from "../../numeric/pace.js";
import { dot } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import type { ExactTransport } from "../plans/coupling.js";
import { costOf, imagesOf, PlanBuilder, ROUNDING_MASS, roundingFlow } from "../plans/sparse.js";

type Masses = Pick<Cloud, "masses"> & { remainders?: Pick<Cloud, "masses"> };

/** A level's own error: 32 digits, summed over the points. */
const LEVEL_ROUNDING = 1e-30;

/**
 * The mass up to and including each point, as high + low. Levels are summed from both ends towards
 * the heaviest point, so a tail keeps its digits however thin it is.
 */
export class Levels {
  readonly high: Float64Array;
  readonly low: Float64Array;

  constructor({ masses, remainders }: Masses) {
    const count = masses.length;
    pace(count);
    const high = (this.high = new Float64Array(count));
    const low = (this.low = new Float64Array(count));
    let heaviest = 0;
    for (let i = 1; i < count; i++) if (masses[i] > masses[heaviest]) heaviest = i;
    for (let i = 0, upper = 0, lower = 0; i < heaviest; i++) {
      lower += sumError(upper, masses[i]) + (remainders ? remainders.masses[i] : 0);
      high[i] = upper += masses[i];
      low[i] = lower;
    }
    for (let i = count - 1, upper = 1, lower = 0; i >= heaviest; i--) {
      high[i] = upper;
      low[i] = lower;
      lower += sumError(upper, -masses[i]) - (remainders ? remainders.masses[i] : 0);
      upper -= masses[i];
    }
  }

  /** Level i, less the other's level j. */
  above(i: number, other: Levels, j: number): number {
    return this.high[i] - other.high[j] + (this.low[i] - other.low[j]);
  }
}

/** The north-west corner rule. Every row and every column gets an entry. */
export function monotonePlan(rows: Masses, columns: Masses): SparsePlan {
  const [b, a] = [rows.masses, columns.masses];
  const [rowLevels, columnLevels] = [new Levels(rows), new Levels(columns)];
  const [lastRow, lastColumn] = [b.length - 1, a.length - 1];
  pace(lastRow + lastColumn);
  const plan = new PlanBuilder(lastRow + lastColumn + 1);
  let [rowIsWhole, columnIsWhole] = [true, true];
  for (let j = 0, i = 0; j <= lastRow && i <= lastColumn;) {
    const ahead = rowLevels.above(j, columnLevels, i);
    // Levels that only rounding tells apart are one level.
    const tie = roundingFlow(ahead > 0 ? b[j] : a[i], ahead > 0 ? a[i + 1] : b[j + 1]);
    const endsRow = i === lastColumn || (j < lastRow && ahead <= tie);
    const endsColumn = j === lastRow || (i < lastColumn && -ahead <= tie);
    let mass: number;
    if (endsRow && rowIsWhole) mass = endsColumn && columnIsWhole ? Math.min(b[j], a[i]) : b[j];
    else if (endsColumn && columnIsWhole) mass = a[i];
    else if (endsRow) mass = rowLevels.above(j, columnLevels, i - 1);
    else mass = columnLevels.above(i, rowLevels, j - 1);
    plan.add(j, i, mass > 0 ? mass : Math.min(b[j], a[i], LEVEL_ROUNDING));
    rowIsWhole = endsRow;
    columnIsWhole = endsColumn;
    if (endsRow) j++;
    if (endsColumn) i++;
  }
  return plan.finish();
}

/** The exact transport between two sorted clouds. */
export function coupleSorted(rows: Cloud, columns: Cloud): ExactTransport {
  const plan = monotonePlan(rows, columns);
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
  const cost = costOf(plan, rows, columns);
  const width = Math.max(z[z.length - 1], x[x.length - 1]) - Math.min(z[0], x[0]);
  return {
    potential,
    rowPotential,
    images: imagesOf(plan, z.length, columns),
    value: cost,
    cost,
    // The monotone plan is optimal by its form. Only the rounding of its levels can cost anything.
    dualityGap: LEVEL_ROUNDING * width ** 2,
    residual: 0,
    iterations: 0,
    entries: () => plan,
  };
}

/** A bound on the RMS error that merged levels and rounding cause in a mean of `points`. */
export function roundingBound(masses: Float64Array, { points }: Cloud): number {
  const width = points[points.length - 1] - points[0];
  const shares = masses.map((mass) => Math.min(1, (4 * ROUNDING_MASS) / mass) ** 2);
  return width * Math.sqrt(dot(masses, shares));
}
