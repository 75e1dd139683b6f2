import { hasWarned, warnOnce } from "../../host/runtime.js";
import { dot, normalized, sum } from "../../numeric/vectors.js";
import type { Distribution } from "../curve.js";
import { momentsOf } from "../moments.js";

const CODE = "TOLAND_SAMPLING_BIAS";
/** In fewer dimensions, clouds are mostly shapes, and a few points already fill them. */
const FEWEST_DIMENSIONS = 4;
const NOTABLE_SHARE = 0.1;

/**
 * Warns, once in a process, where two samples of one law would lie far apart. Averaging many then
 * loses about the share n^(−2/d) of the variance, with both n and d counted by how evenly they matter.
 */
export function warnOfSamplingBias(first: Distribution | undefined, measures: number): void {
  if (!first || first.gaussian || first.dim <= FEWEST_DIMENSIONS || measures < 2 || hasWarned(CODE))
    return;
  const variances = normalized(momentsOf(first).deviations.map((deviation) => deviation ** 2));
  const shares = normalized(first.masses);
  const [dim, count] = [sum(variances) ** 2 / dot(variances, variances), 1 / dot(shares, shares)];
  const lost = count ** (-2 / dim);
  if (!(dim >= FEWEST_DIMENSIONS && lost >= NOTABLE_SHARE)) return;
  warnOnce(
    CODE,
    `toland: if these clouds are samples, their noise shrinks an average's variance by up to ${Math.round(100 * lost)}%, ` +
      'and inflates an extrapolation\'s. Set options.spread to "calibrated" to undo that, or to "raw" to keep it.',
  );
}
