import { boxOf } from "../../measure/box.js";
import type { Distribution } from "../../measure/curve.js";
import { evenSample } from "../../measure/extent.js";
import { range, squaredDistance } from "../../numeric/vectors.js";
import type { Session } from "../../solvers/session.js";
import type { Measure } from "../../types.js";
import { estimatedError } from "./barycenters.js";
import { Distances, judgeFor } from "./distances.js";
import { RegressionWeights, rowOf } from "./regression-weights.js";

/** Each width tried is this many times the next. The error changes slowly with it. */
const WIDTH_RATIO = 1.25;
/** At this many times the covariates' extent, a local fit is the global one. */
const WIDEST = 4;
const MOST_WIDTHS = 60;
/** Trying one width takes a step for each pair of measures and each that is left out. */
const MOST_STEPS = 1e7;
const FEWEST_LEFT_OUT = 32;

/** The bandwidth with the least leave-one-out error, among those that also reach every query. */
export function chooseBandwidth(
  session: Session,
  covariates: Measure,
  measures: Distribution[],
  queries: Measure,
): number {
  const count = measures.length;
  const distances = new Distances(judgeFor(session), measures);
  const squares = new Float64Array(count * count);
  for (let i = 1; i < count; i++) {
    distances.between(new Uint32Array(i).fill(i), range(i)).forEach((distance, j) => {
      squares[i * count + j] = squares[j * count + i] = distance ** 2;
    });
  }
  const leftOut = evenSample(
    [...range(count)],
    Math.max(Math.floor(MOST_STEPS / count ** 2), FEWEST_LEFT_OUT),
  );
  const errorAt = (bandwidth: number) => {
    const fits = new RegressionWeights(covariates, bandwidth);
    if (queries.masses.some((_, q) => typeof fits.tryAt(rowOf(queries, q)) === "string"))
      return undefined;
    let total = 0;
    for (const i of leftOut) {
      session.control.check();
      const weights = fits.tryAt(rowOf(covariates, i), i);
      if (typeof weights === "string") return undefined;
      const terms = new Map([...weights.entries()].filter(([, weight]) => weight !== 0));
      total += estimatedError(terms, i, (j, k) => squares[j * count + k]) ** 2;
    }
    return total;
  };

  const { lower, upper } = boxOf({
    ...covariates,
    points: Float64Array.from([...covariates.points, ...queries.points]),
  });
  const widest = WIDEST * Math.sqrt(squaredDistance(lower, upper));
  let best = { bandwidth: widest, error: Infinity };
  for (let tried = 0; tried < MOST_WIDTHS; tried++) {
    const bandwidth = widest / WIDTH_RATIO ** tried;
    const error = errorAt(bandwidth);
    if (error === undefined) break;
    if (error < best.error) best = { bandwidth, error };
  }
  return best.bandwidth;
}
