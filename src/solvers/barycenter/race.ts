// Several starts of one barycenter, of which only the promising ones are finished.
import type { BarycenterResult } from "../../types.js";
import { DEFAULT_STEPS, type Descending } from "../dc/descent.js";
import type { Outcome } from "../plans/coupling.js";
import type { Session } from "../session.js";

/**
 * Where a descent falls by jumps, a start that trails may still gain some times what the leader did.
 * It is finished too if that would win by this much, in variances. On 150 small problems a seed, that
 * costs under a tenth more, and takes the worst miss from 2% to 0.6%.
 */
const CATCHING_UP = { times: 3, worth: 0.02 };

/** Takes a few steps from each start, and goes on from the lowest. */
export function race<Start>(
  session: Session,
  [first, ...others]: Start[],
  descendFrom: (start: Start) => Descending,
): Start & Outcome {
  const { tolerance, maxIterations = DEFAULT_STEPS } = session.settings;
  const screen = (start: Start) => {
    const descent = descendFrom(start);
    const objective = descent.advance(Math.min(descent.screeningSteps, maxIterations));
    return { descent, objective, finish: () => ({ ...start, ...descent.run(maxIterations) }) };
  };
  const [leader, ...rivals] = [
    screen(first),
    ...others.flatMap((one) => session.ifTimeAllows(() => screen(one)) ?? []),
  ].sort((one, other) => one.objective - other.objective);
  const finished = leader.finish();
  const gain = leader.objective - standingOf(finished, tolerance).objective;
  const mayWin = ({ descent, objective }: typeof leader) =>
    descent.fallsByJumps &&
    CATCHING_UP.times * gain - (objective - leader.objective) > CATCHING_UP.worth;
  return rivals
    .filter(mayWin)
    .flatMap(({ finish }) => session.ifTimeAllows(finish) ?? [])
    .reduce((best, found) => lowerOf(best, found, tolerance), finished);
}

export function lowerOf<Found extends Outcome>(
  holder: Found,
  challenger: Found,
  tolerance: number,
): Found {
  return isBetter(standingOf(challenger, tolerance), standingOf(holder, tolerance))
    ? challenger
    : holder;
}

type Standing = Pick<BarycenterResult, "converged" | "objective">;

function standingOf({ residual, history }: Outcome, tolerance: number): Standing {
  return { converged: residual <= tolerance, objective: history[history.length - 1] };
}

/** Of two starts, the one with the lower objective; a converged one wins a near tie. */
export function isBetter(challenger: Standing, holder: Standing): boolean {
  const nearTie =
    Math.abs(challenger.objective - holder.objective) <= 1e-9 * Math.abs(holder.objective);
  if (nearTie) return challenger.converged && !holder.converged;
  return challenger.objective < holder.objective;
}
