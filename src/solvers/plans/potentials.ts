import type { Cloud } from "../../measure/cloud.js";
import type { Placed } from "../../measure/framing/placed.js";
import type { Session } from "../session.js";
import type { Coupling } from "./coupling.js";
import { transformAt } from "./implicit.js";

/** g on every input row of `target`, in the user's units, for a coupling from `rows` around `mean`. */
export function targetPotential(
  session: Session,
  { potential }: Pick<Coupling, "potential">,
  rows: Cloud,
  mean: Float64Array,
  target: Placed,
  epsilon: number,
): Float64Array {
  let massless = target.masslessPoints();
  if (massless.length > 0) {
    const { rowPotential } = transformAt(session, rows.points, target.cloud, potential, epsilon);
    massless = transformAt(session, massless, rows, rowPotential, epsilon).rowPotential;
  }
  return target.costPotential(target.inInputOrder(potential, massless), mean);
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
