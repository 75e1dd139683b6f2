// The peak memory of a call, from `npm run bench:memory` and with room to spare.
import { configuration } from "../config.js";
import { SLICES } from "../measure/curve.js";
import type { Size } from "../measure/input/reader.js";
import type { OptionRules, Settings } from "../options.js";
import { MOST_DENSE_PAIRS } from "../solvers/exact/transport.js";

/** Node collects dead arrays only once they add up to some tens of megabytes. */
const GARBAGE = { moving: { share: 10, most: 120e6 }, still: { share: 0.5, most: 20e6 } };
const MOST_PRODUCTS = 2 ** 26;

/** Until the `settings` are known, it is that of the solver which needs least. */
export function estimateBytes(size: Size, rules: OptionRules, settings?: Settings): number {
  const { dim, points, measures, largest, queries } = size;
  const { moves, fixes } = rules;
  const epsilon = fixes?.epsilon ?? settings?.epsilon;
  const mayBeExact = !settings || epsilon === 0 || (epsilon === undefined && moves);
  const isClosedForm = dim === 1 && mayBeExact && (settings?.particles ?? "free") === "free";

  // Every point is copied a few times and has a share of a sampled Hessian. Every measure gives each
  // particle an image, and L-BFGS keeps its pairs.
  const moving = moves ? largest * dim * (300 + 80 * measures) : 0;
  const lean = Math.max(points, largest) * (dim === 1 ? 300 : 600 + 40 * dim);
  const solving = isClosedForm || rules.keepsNoCosts ? lean : points * (2000 + 60 * dim) + moving;
  // The exact solver keeps a d × d block for each particle, in the span of the points.
  const isExact = moves && (epsilon === 0 || (epsilon === undefined && fixes?.debias === false));
  const blocks = isExact ? 8 * largest * Math.min(dim, points) ** 2 : 0;
  // Its matrix is a band about as wide as a cross-section of the cloud, at 32 bytes an entry.
  const band = isExact ? 32 * largest * Math.min(2 * largest ** (1 - 1 / dim), largest / 2) : 0;
  // From 16 dimensions, the core keeps the inner products of each transport that is running.
  const running = Math.min(measures + 1, configuration().threads);
  const products =
    dim >= 16 && !rules.keepsNoCosts ? Math.min(8 * largest ** 2, MOST_PRODUCTS) * running : 0;
  // An exact transport keeps its costs, and their exponentials in float32, while they are few enough.
  const mostPairs =
    (settings?.p ?? 2) === 2 ? MOST_DENSE_PAIRS[dim > 3 ? "many" : "fewDimensions"] : 2 ** 25;
  const densePairs = largest * Math.min(largest, measures > 1 ? points - largest : largest);
  const isDense =
    dim > 1 && !rules.keepsNoCosts && mayBeExact && (densePairs <= mostPairs || measures > 2);
  const dense = isDense ? 12 * Math.min(densePairs, mostPairs) * (size.pairs > 1 ? running : 1) : 0;
  const { share, most } = moves ? GARBAGE.moving : GARBAGE.still;
  const garbage = Math.min(share * solving, most);
  // A curve has two numbers for each knot, and its slices two more.
  const particles = isClosedForm ? 2 * points : largest;
  const details =
    !settings || settings.details === false ? 0 : points + SLICES * measures * Number(dim === 1);
  const results = 8 * queries * (particles * (dim + 1) + measures + details);
  const pairs = settings?.bandwidth === "auto" ? measures ** 2 : size.pairs;
  return (
    48 * pairs +
    solving +
    3000 * measures +
    blocks +
    band +
    Math.max(products, dense) +
    garbage +
    results
  );
}
