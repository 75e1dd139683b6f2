import { dot } from "../../numeric/vectors.js";
import type { Pacer } from "./pacer.js";

/** Crout's method within the envelope. */
export function factorEnvelope(
  firsts: Uint32Array,
  entries: Float64Array,
  pacer: Pacer,
): Float64Array {
  const factor = entries.slice();
  // Entry (i, j) is at origins[i] + j.
  const origins = new Int32Array(firsts.length);
  for (let i = 0, end = 0; i < firsts.length; i++) {
    origins[i] = end - firsts[i];
    end += i - firsts[i] + 1;
    for (let j = firsts[i]; j <= i; j++) {
      const first = Math.max(firsts[i], firsts[j]);
      const entry = factor[origins[i] + j];
      const rest = entry - dot(factor, factor, j - first, origins[i] + first, origins[j] + first);
      if (j < i) factor[origins[i] + j] = rest * factor[origins[j] + j];
      else factor[origins[i] + j] = entry > 0 && rest > 1e-14 * entry ? 1 / Math.sqrt(rest) : 0;
    }
    pacer.count((i - firsts[i]) ** 2);
  }
  return factor;
}
