import type { Frame } from "../../measure/frame.js";
import { areEqual, difference } from "../../numeric/vectors.js";
import { DEFAULT_STEPS, type Start } from "../descent.js";
import type { Extrapolation } from "../entropic.js";
import type { Goal, Outcome } from "../goal.js";
import { DEFAULT_TAU, proximalStep } from "../proximal.js";
import type { Session } from "../session.js";
import { growthAt } from "./column-generation.js";
import { exactUnit, extrapolateExactly } from "./extrapolation.js";
import { coupleExactly, gainsFromGuess } from "./transport.js";

/**
 * The DC loop at ε = 0. The objective has kinks, so there is no gradient to measure: the residual is
 * a certified bound on the distance from Z to the exact DC step from Z.
 */
export function descendExactly(session: Session, frame: Frame, goal: Goal, start: Start): Outcome {
  const {
    tolerance,
    method,
    step: tau = DEFAULT_TAU,
    maxIterations = DEFAULT_STEPS,
  } = session.settings;
  const history: number[] = [];
  let { points, potentials: guesses } = start;
  let solved: { anchor: Float64Array; points: Float64Array; errorBound: number } | undefined;
  for (let best: Outcome | undefined; ;) {
    const rows = goal.particles(points);
    const couplings = goal.clouds.map((cloud, i) =>
      coupleExactly(session, rows, cloud, guesses[i]),
    );
    const objective = goal.objective(points, couplings);
    // A step of light points, or in a narrow coordinate, falls by less than the objective's rounding.
    if (best && objective > history[history.length - 1] + goal.rounding(0)) return best;
    history.push(objective);

    const inner = goal.step(points, goal.pull(points, couplings), 0);
    const anchor = inner.anchor.points;
    const unit = exactUnit(frame, inner, tolerance / 4);
    if (goal.implicit.length === 0) solved = { anchor, points: anchor, errorBound: 0 };
    else if (!solved || !areEqual(solved.anchor, anchor)) {
      solved = { anchor, ...extrapolateExactly(session, inner, (tolerance * unit) / 4) };
    }
    const move = difference(solved.points, points);
    // A certified step resolves no coordinate finer than its unit.
    const finest = goal.implicit.length > 0 ? unit / growthAt(inner.time) / Math.sqrt(rows.dim) : 0;
    const sizes = frame.extent.sizes.map((size) => Math.max(size, finest) * growthAt(inner.time));
    const stride = goal.norm(move);
    const residual = goal.stationarity(move, points, sizes) + solved.errorBound / unit;
    best = { points, couplings, history, residual, iterations: history.length - 1 };
    session.report("descent", best.iterations, residual);
    if (residual <= tolerance || stride === 0 || best.iterations >= maxIterations) return best;

    const push = (problem: Extrapolation) =>
      extrapolateExactly(session, problem, (stride * (1 - tau)) / 10).points;
    points =
      method === "proximal" && tau < 1 ? proximalStep(goal, points, tau, push) : solved.points;
    // After a long step, an entropic solve guesses better than the old potentials do.
    guesses = couplings.map(({ potential }, i) =>
      stride < 0.01 || !gainsFromGuess(rows, goal.clouds[i]) ? potential : undefined,
    );
  }
}
