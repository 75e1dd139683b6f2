import { areEqual, difference } from "../../numeric/vectors.js";
import { DEFAULT_STEPS, type Start } from "../descent.js";
import type { Extrapolation } from "../entropic.js";
import type { Goal, Outcome } from "../goal.js";
import { DEFAULT_TAU, proximalStep } from "../proximal.js";
import type { Session } from "../session.js";
import { extrapolateExactly } from "./extrapolation.js";
import { coupleExactly, earnsGuide } from "./transport.js";

/**
 * The DC loop at ε = 0. The objective has kinks, so there is no gradient to measure: the residual is
 * a certified bound on the distance from Z to the exact DC step from Z.
 */
export function descendExactly(session: Session, goal: Goal, start: Start): Outcome {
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
    if (best && objective > history[history.length - 1]) return best;
    history.push(objective);

    const inner = goal.step(points, goal.pull(points, couplings), 0);
    const anchor = inner.anchor.points;
    if (goal.implicit.length === 0) solved = { anchor, points: anchor, errorBound: 0 };
    else if (!solved || !areEqual(solved.anchor, anchor)) {
      solved = { anchor, ...extrapolateExactly(session, inner, tolerance / 4) };
    }
    const stride = goal.norm(difference(solved.points, points));
    const residual = stride + solved.errorBound;
    best = { points, couplings, history, residual, iterations: history.length - 1 };
    session.report("descent", best.iterations, residual);
    if (residual <= tolerance || stride === 0 || best.iterations >= maxIterations) return best;

    const push = (problem: Extrapolation) =>
      extrapolateExactly(session, problem, (stride * (1 - tau)) / 10).points;
    points =
      method === "proximal" && tau < 1 ? proximalStep(goal, points, tau, push) : solved.points;
    // After a long step, an entropic solve guesses better than the old potentials do.
    guesses = couplings.map(({ potential }, i) =>
      stride < 0.01 || !earnsGuide(rows, goal.clouds[i]) ? potential : undefined,
    );
  }
}
