import { invalid } from "../../errors.js";
import type { Distribution } from "../../measure/curve.js";
import type { Settings } from "../../options.js";

const PROBABILITIES = Float64Array.of(0.1, 0.25, 0.5, 0.75, 0.9);

/** The quantiles that get `effects`. Off the line there are none. */
export function effectLevels(
  { probabilities }: Settings,
  { dim, gaussian }: Distribution,
): Float64Array | undefined {
  if (dim === 1 && !gaussian) return probabilities ?? PROBABILITIES;
  if (!probabilities) return undefined;
  throw invalid(
    `options.probabilities needs samples or histograms on the line, got ${gaussian ? "Gaussians" : `dimension ${dim}`}`,
  );
}
