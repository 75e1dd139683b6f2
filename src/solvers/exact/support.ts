import { sortedOrder } from "../../numeric/sort.js";
import type { SparsePlan } from "../../types.js";
import type { Extrapolation } from "../entropic.js";

/**
 * The pairs on which the K plans may carry mass, as edges sorted by row, then by plan. The sources'
 * columns are numbered in one sequence, and a group is one row of one plan: number jK + k.
 */
export class Support {
  readonly planCount: number;
  /** Where each source's columns start, and the total at the end. */
  readonly columnStarts: number[] = [0];
  /** Where each group's edges start, and the total at the end. */
  readonly groupStarts: Uint32Array;
  readonly columns: Uint32Array;
  /** What each edge carried in the plans that it came from. */
  readonly masses: Float64Array;

  /** `plans[k]` lists the parts of source k's support. An edge listed twice keeps its larger mass. */
  constructor({ anchor, sources }: Extrapolation, plans: SparsePlan[][]) {
    this.planCount = sources.length;
    sources.forEach(({ masses }, k) =>
      this.columnStarts.push(this.columnStarts[k] + masses.length),
    );
    const width = this.columnStarts[sources.length];
    const count = plans.flat().reduce((total, { rows }) => total + rows.length, 0);
    const [keys, listed] = [new Float64Array(count), new Float64Array(count)];
    let at = 0;
    plans.forEach((parts, k) => {
      for (const { rows, columns, masses } of parts) {
        listed.set(masses, at);
        rows.forEach((j, p) => (keys[at++] = j * width + this.columnStarts[k] + columns[p]));
      }
    });

    const [columns, masses] = [new Uint32Array(count), new Float64Array(count)];
    this.groupStarts = new Uint32Array(anchor.masses.length * sources.length + 1);
    let [edges, lastKey, k] = [0, -1, 0];
    for (const p of sortedOrder(keys)) {
      const column = keys[p] % width;
      if (keys[p] !== lastKey) columns[edges++] = column;
      lastKey = keys[p];
      masses[edges - 1] = Math.max(masses[edges - 1], listed[p]);
      if (column < this.columnStarts[k]) k = 0;
      while (column >= this.columnStarts[k + 1]) k++;
      this.groupStarts[((keys[p] - column) / width) * sources.length + k + 1] = edges;
    }
    this.columns = columns.subarray(0, edges);
    this.masses = masses.subarray(0, edges);
  }

  get rowCount(): number {
    return (this.groupStarts.length - 1) / this.planCount;
  }

  get columnCount(): number {
    return this.columnStarts[this.planCount];
  }

  /** The first edge of row j, over all plans. */
  rowStart(j: number): number {
    return this.groupStarts[j * this.planCount];
  }
}
