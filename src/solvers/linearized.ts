import { addScaled } from "../numeric/vectors.js";
import type { Measure, MeasureResult } from "../types.js";
import { chooseEpsilon } from "./epsilon.js";
import { frameFamily } from "./family.js";
import type { Session } from "./session.js";
import { onAllRows, solveTransports } from "./transport.js";

/** Σ wᵢBᵢ(ρ). Debiased, it adds ρ − B_self, which undoes the blur's shrinking. */
export function linearizedBarycenter(
  session: Session,
  base: Measure,
  measures: Measure[],
  weights: Float64Array,
): MeasureResult {
  const { frame, family } = frameFamily(session, measures, weights, [base]);
  const [from] = frame.measures;
  const { stated, relative: epsilon } = chooseEpsilon(session, frame, base.dim === 1);
  const debias = session.settings.debias === true && epsilon > 0;
  const targets = debias ? [...family.members, undefined] : family.members;
  const solved = solveTransports(session, epsilon, from, targets);

  const points = debias
    ? from.inInputOrder(from.cloud.points, from.masslessPoints())
    : new Float64Array(base.points.length);
  targets.forEach((to, k) => {
    const { images } = onAllRows(session, solved[k], from, to ?? from, epsilon);
    addScaled(points, to ? family.weights[k] : -1, images);
  });
  return {
    measure: { points: frame.restore(points, family.mean), dim: base.dim, masses: from.masses },
    ...family.plansIfAsked(solved, from.cloud, from, epsilon),
    ...session.conclude(
      solved.reduce((worst, one) => Math.max(worst, one.marginalError), 0),
      solved.reduce((most, one) => Math.max(most, one.iterations), 0),
      stated,
    ),
  };
}
