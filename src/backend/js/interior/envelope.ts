import { TolandError } from "../../../errors.js";
import { dot } from "../../../numeric/vectors.js";
import type { Pacer } from "../pacer.js";

/**
 * A symmetric matrix on the columns, in which those that share a row are coupled. They are ranked
 * by reverse Cuthill–McKee, a breadth-first search that keeps the factor near the diagonal.
 */
export class Envelope {
  private readonly ranks: Uint32Array;
  /** Row r is stored from `firsts[r]` to the diagonal, with entry (r, c) at `origins[r] + c`. */
  private readonly firsts: Uint32Array;
  private readonly origins: Int32Array;
  private readonly entries: Float64Array;

  /** `cliques` has each row's columns. */
  constructor(cliques: Uint32Array[], columnCount: number, mostBytes: number) {
    const ranks = (this.ranks = rankColumns(cliques, columnCount));
    const firsts = (this.firsts = ranks.map((_, rank) => rank));
    for (const clique of cliques) {
      const least = clique.reduce((lowest, column) => Math.min(lowest, ranks[column]), Infinity);
      for (const column of clique) firsts[ranks[column]] = Math.min(firsts[ranks[column]], least);
    }
    let length = 0;
    this.origins = Int32Array.from(
      firsts,
      (first, rank) => (length += rank - first + 1) - rank - 1,
    );
    if (length >= 2 ** 31 || 8 * length > mostBytes) {
      throw new TolandError(
        "LIMIT_EXCEEDED",
        `the exact solver needs more than limits.memory for a matrix of ${length} entries; ` +
          "use fewer points, or an epsilon > 0",
      );
    }
    this.entries = new Float64Array(length);
  }

  add(column: number, other: number, value: number): void {
    const r = this.ranks[column];
    const c = this.ranks[other];
    this.entries[r > c ? this.origins[r] + c : this.origins[c] + r] += value;
  }

  /** Cholesky's LLᵀ in place, by Crout's method. The diagonal gets 1/Lᵢᵢ, or 0 where a pivot vanishes. */
  factorize(pacer: Pacer): void {
    const { entries, firsts, origins } = this;
    for (let i = 0; i < firsts.length; i++) {
      for (let j = firsts[i]; j <= i; j++) {
        const first = Math.max(firsts[i], firsts[j]);
        const entry = entries[origins[i] + j];
        const rest =
          entry - dot(entries, entries, j - first, origins[i] + first, origins[j] + first);
        if (j < i) entries[origins[i] + j] = rest * entries[origins[j] + j];
        else entries[origins[i] + j] = entry > 0 && rest > 1e-14 * entry ? 1 / Math.sqrt(rest) : 0;
      }
      pacer.count((i - firsts[i]) ** 2);
    }
  }

  /** x ← A⁻¹x, with x indexed by column. */
  solve(x: Float64Array, pacer: Pacer): void {
    const { entries, firsts, origins, ranks } = this;
    const y = new Float64Array(x.length);
    ranks.forEach((rank, column) => (y[rank] = x[column]));
    for (let r = 0; r < y.length; r++) {
      const known = dot(entries, y, r - firsts[r], origins[r] + firsts[r], firsts[r]);
      y[r] = (y[r] - known) * entries[origins[r] + r];
      pacer.count(2 * (r - firsts[r]));
    }
    for (let r = y.length - 1; r >= 0; r--) {
      const value = (y[r] *= entries[origins[r] + r]);
      for (let c = firsts[r]; c < r; c++) y[c] -= entries[origins[r] + c] * value;
    }
    ranks.forEach((rank, column) => (x[column] = y[rank]));
  }
}

function rankColumns(cliques: Uint32Array[], columnCount: number): Uint32Array {
  const rowsOf = Array.from({ length: columnCount }, (): number[] => []);
  cliques.forEach((clique, j) => clique.forEach((column) => rowsOf[column].push(j)));
  const [columnSeenIn, rowSeenIn] = [new Uint32Array(columnCount), new Uint32Array(cliques.length)];
  let search = 0;
  const reach = (start: number): number[] => {
    const queue = [start];
    columnSeenIn[start] = ++search;
    for (const column of queue) {
      for (const j of rowsOf[column]) {
        if (rowSeenIn[j] === search) continue;
        rowSeenIn[j] = search;
        for (const other of cliques[j]) {
          if (columnSeenIn[other] !== search) queue.push(other);
          columnSeenIn[other] = search;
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
