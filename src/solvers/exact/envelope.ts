import { TolandError } from "../../errors.js";
import { dot } from "../../numeric/vectors.js";
import type { Session } from "../session.js";
import type { Support } from "./support.js";

/** The matrix, the backend's copy and the factor are all alive at once. */
const BYTES_PER_ENTRY = 32;

/**
 * A symmetric matrix on the columns, in which those that share a row are coupled. Columns are
 * ranked by reverse Cuthill–McKee, a breadth-first search which keeps the entries, and the factor, near the diagonal.
 */
export class Envelope {
  readonly ranks: Uint32Array;
  /** Entry (r, c), r ≥ c in ranks, is `entries[origins[r] + c]`. */
  readonly origins: Int32Array;
  readonly entries: Float64Array;
  private readonly firsts: Uint32Array;
  private factor: Float64Array = new Float64Array();

  constructor(
    private readonly session: Session,
    support: Support,
    /** What the solver needs besides this matrix. */
    otherBytes: number,
  ) {
    const ranks = (this.ranks = rankColumns(support));
    const firsts = (this.firsts = ranks.map((_, rank) => rank));
    for (let j = 0; j < support.rowCount; j++) {
      const clique = support.columns.subarray(support.rowStart(j), support.rowStart(j + 1));
      const least = clique.reduce((lowest, column) => Math.min(lowest, ranks[column]), Infinity);
      for (const column of clique) firsts[ranks[column]] = Math.min(firsts[ranks[column]], least);
    }
    let length = 0;
    this.origins = Int32Array.from(
      firsts,
      (first, rank) => (length += rank - first + 1) - rank - 1,
    );
    const bytes = length * BYTES_PER_ENTRY + otherBytes;
    if (length >= 2 ** 31 || bytes > session.control.memory) {
      throw new TolandError(
        "LIMIT_EXCEEDED",
        `the exact solver needs ${bytes} bytes for these points, more than ` +
          `limits.memory = ${session.control.memory}; use fewer points, or an epsilon > 0`,
      );
    }
    this.entries = new Float64Array(length);
  }

  factorize(): void {
    this.factor = this.session.backend.cholesky(this.firsts, this.entries);
  }

  /** x ← A⁻¹x, with x indexed by column. */
  solve(x: Float64Array): void {
    const { factor, firsts, origins, ranks } = this;
    const y = new Float64Array(x.length);
    for (let column = 0; column < x.length; column++) y[ranks[column]] = x[column];
    for (let r = 0; r < y.length; r++) {
      const known = dot(factor, y, r - firsts[r], origins[r] + firsts[r], firsts[r]);
      y[r] = (y[r] - known) * factor[origins[r] + r];
      if (r % 1024 === 1023) this.session.control.check();
    }
    for (let r = y.length - 1; r >= 0; r--) {
      const origin = origins[r];
      const value = (y[r] *= factor[origin + r]);
      for (let c = firsts[r]; c < r; c++) y[c] -= factor[origin + c] * value;
      if (r % 1024 === 1023) this.session.control.check();
    }
    for (let column = 0; column < x.length; column++) x[column] = y[ranks[column]];
  }
}

function rankColumns(support: Support): Uint32Array {
  const { columns, columnCount, rowCount } = support;
  const rowsOf = Array.from({ length: columnCount }, (): number[] => []);
  for (let j = 0; j < rowCount; j++) {
    for (let e = support.rowStart(j); e < support.rowStart(j + 1); e++) rowsOf[columns[e]].push(j);
  }
  const [columnSeenIn, rowSeenIn] = [new Uint32Array(columnCount), new Uint32Array(rowCount)];
  let search = 0;
  const reach = (start: number): number[] => {
    const queue = [start];
    columnSeenIn[start] = ++search;
    for (const column of queue) {
      for (const j of rowsOf[column]) {
        if (rowSeenIn[j] === search) continue;
        rowSeenIn[j] = search;
        for (let e = support.rowStart(j); e < support.rowStart(j + 1); e++) {
          if (columnSeenIn[columns[e]] !== search) queue.push(columns[e]);
          columnSeenIn[columns[e]] = search;
        }
      }
    }
    return queue;
  };
  const farthest = (start: number) => reach(start).at(-1) ?? start;
  const ranks = new Uint32Array(columnCount);
  for (let start = 0, unranked = columnCount; start < columnCount; start++) {
    if (columnSeenIn[start] > 0) continue;
    // From one end of the graph, the fronts are narrowest.
    for (const column of reach(farthest(farthest(start)))) ranks[column] = --unranked;
  }
  return ranks;
}
