import type { Cloud } from "../../measure/frame.js";
import { scaled, sum } from "../../numeric/vectors.js";
import type { Outcome } from "../goal.js";
import type { Session } from "../session.js";
import { isotonic } from "./isotonic.js";
import { coupleSorted, monotonePlan } from "./monotone.js";

/** The barycenter's quantile function is the isotonic fit of Σ wᵢQᵢ. The clouds are sorted. */
export function barycenterOnLine(
  session: Session,
  clouds: Cloud[],
  weights: number[],
): Outcome & { masses: Float64Array } {
  // Summed by halves, so that each breakpoint is merged log K times.
  const quantileSum = (first: number, end: number): Cloud => {
    session.control.check();
    if (end - first === 1)
      return { ...clouds[first], points: scaled(clouds[first].points, weights[first]) };
    const middle = (first + end) >> 1;
    const [left, right] = [quantileSum(first, middle), quantileSum(middle, end)];
    const { rows, columns, masses } = monotonePlan(left.masses, right.masses);
    const points = new Float64Array(masses.length);
    for (let p = 0; p < points.length; p++)
      points[p] = left.points[rows[p]] + right.points[columns[p]];
    return { points, masses, dim: 1 };
  };
  const total = quantileSum(0, clouds.length);
  const { points, masses } = isotonic(total.points, total.masses);
  const couplings = clouds.map((cloud) => {
    session.control.check();
    // The plan is made again if asked for: K of them at once would take K times the memory.
    const { potential, value } = coupleSorted({ points, masses, dim: 1 }, cloud);
    return { potential, value, images: points, entries: () => monotonePlan(masses, cloud.masses) };
  });
  const objective = sum(couplings.map(({ value }, i) => weights[i] * value)) / 2;
  return { points, masses, couplings, history: [objective], residual: 0, iterations: 0 };
}
