import { TolandError } from "../../../errors.js";
import { solveDense } from "../../../numeric/cholesky.js";
import { dot } from "../../../numeric/vectors.js";
import type { Pacer } from "../pacer.js";

/** As in native/interior/envelope_cholesky.cc: a pivot below this share of its entry is rounding. */
const LEAST_PIVOT = 1e-14;

/** A dense positive semidefinite matrix, in its lower triangle. */
export class Symmetric {
  private readonly entries: Float64Array;

  constructor(
    private readonly size: number,
    mostBytes: number,
  ) {
    if (8 * size ** 2 > mostBytes) {
      throw new TolandError(
        "LIMIT_EXCEEDED",
        `the exact solver needs more than limits.memory for a matrix of ${size ** 2} entries; ` +
          "use fewer points, or an epsilon > 0",
      );
    }
    this.entries = new Float64Array(size ** 2);
  }

  add(i: number, j: number, value: number): void {
    this.entries[Math.max(i, j) * this.size + Math.min(i, j)] += value;
  }

  /** Cholesky's LLᵀ in place. A pivot that vanishes becomes infinite, which holds its unknown at 0. */
  factorize(pacer: Pacer): void {
    const { entries, size } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        const entry = entries[i * size + j];
        const rest = entry - dot(entries, entries, j, i * size, j * size);
        if (j < i) entries[i * size + j] = rest / entries[j * size + j];
        else
          entries[i * size + j] =
            entry > 0 && rest > LEAST_PIVOT * entry ? Math.sqrt(rest) : Infinity;
        pacer.count(j);
      }
    }
  }

  /** x ← A⁻¹x. */
  solve(x: Float64Array, pacer: Pacer): void {
    solveDense(this.entries, this.size, x);
    pacer.count(this.size ** 2);
  }
}
