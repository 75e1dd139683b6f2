import type { Cloud } from "../measure/cloud.js";
import type { Placed } from "../measure/placed.js";
import type { Coupling } from "./goal.js";
import { transformAt } from "./plans.js";
import type { Session } from "./session.js";

/** g on every input row of `target`, in the user's units, for a coupling from `rows` around `mean`. */
export function targetPotential(
  session: Session,
  { potential, potentialAt }: Pick<Coupling, "potential" | "potentialAt">,
  rows: Cloud,
  mean: Float64Array,
  target: Placed,
  epsilon: number,
): Float64Array {
  let riding = target.masslessPoints();
  if (potentialAt) {
    riding = potentialAt(riding);
  } else if (riding.length > 0) {
    const { rowPotential } = transformAt(session, rows.points, target.cloud, potential, epsilon);
    riding = transformAt(session, riding, rows, rowPotential, epsilon).rowPotential;
  }
  return target.costPotential(target.inInputOrder(potential, riding), mean);
}

/** h from an earlier result's g, if that fits the target. It is only a guess, so a misfit is none. */
export function guessFrom(
  potential: Float64Array | undefined,
  target: Placed,
  mean: Float64Array,
): Float64Array | undefined {
  if (potential?.length !== target.masses.length) return undefined;
  const guess = target.brenierPotential(potential, mean);
  if (!guess.every((value) => Math.abs(value) < 1e12)) return undefined;
  return guess.map((value) => value - guess[0]);
}
