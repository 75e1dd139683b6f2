// The DC method of Gallouët, Natale and Todeschi, "Toland duality and particle approximations for
// signed Wasserstein barycenters".
import { clamped } from "../../measure/box.js";
import type { Frame } from "../../measure/frame.js";
import { areEqual, difference } from "../../numeric/vectors.js";
import type { Extrapolation } from "../entropic.js";
import { growthAt } from "../exact/column-generation.js";
import { exactUnit, extrapolateExactly } from "../exact/extrapolation.js";
import { coupleExactly, gainsFromGuess } from "../exact/transport.js";
import type { Functional } from "../functional.js";
import type { Outcome } from "../plans/coupling.js";
import type { Session } from "../session.js";
import { DEFAULT_STEPS, type Start } from "./descent.js";
import { DEFAULT_TAU, proximalStep } from "./proximal.js";

/** A step's error bound is part of the residual, so it may take only a quarter of the tolerance. */
const STEP_MARGIN = 4;
/** The proximal scheme's inner error stays this far below its move. */
const PROXIMAL_MARGIN = 10;
/** In spreads: about the spacing of 10,000 points, beyond which most partners change. */
const LONG_STRIDE = 0.01;

/**
 * The DC loop at ε = 0. The objective has kinks, so there is no gradient to measure: the residual is
 * a certified bound on the distance from Z to the exact DC step from Z.
 */
export function descendExactly(
  session: Session,
  frame: Frame,
  functional: Functional,
  start: Start,
): Outcome {
  const {
    tolerance,
    method,
    step: tau = DEFAULT_TAU,
    maxIterations = DEFAULT_STEPS,
  } = session.settings;
  const history: number[] = [];
  let points = clamped(start.points, functional.box);
  let guesses = start.potentials;
  let solved: { anchor: Float64Array; points: Float64Array; errorBound: number } | undefined;
  for (let best: Outcome | undefined; ;) {
    const rows = functional.particles(points);
    const couplings = functional.clouds.map((cloud, i) =>
      coupleExactly(session, rows, cloud, guesses[i]),
    );
    const objective = functional.objective(points, couplings);
    // A step of light points, or in a narrow coordinate, falls by less than the objective's rounding.
    if (best && objective > history[history.length - 1] + functional.rounding(0)) return best;
    history.push(objective);

    const inner = functional.step(points, functional.linearTerm(points, couplings), 0);
    const anchor = inner.anchor.points;
    const unit = exactUnit(frame, inner, tolerance / STEP_MARGIN);
    if (functional.implicit.length === 0)
      solved = { anchor, points: clamped(anchor, functional.box), errorBound: 0 };
    else if (!solved || !areEqual(solved.anchor, anchor)) {
      solved = { anchor, ...extrapolateExactly(session, inner, (tolerance * unit) / STEP_MARGIN) };
    }
    const move = difference(solved.points, points);
    // A certified step resolves no coordinate finer than its unit.
    const finest =
      functional.implicit.length > 0 ? unit / growthAt(inner.time) / Math.sqrt(rows.dim) : 0;
    const sizes = frame.extent.sizes.map((size) => Math.max(size, finest) * growthAt(inner.time));
    const stride = functional.norm(move);
    const residual = functional.stationarity(move, points, sizes) + solved.errorBound / unit;
    const iterations = history.length - 1;
    best = {
      points,
      couplings,
      history,
      residual,
      iterations,
      isSpent: iterations >= maxIterations,
    };
    session.report("descent", iterations, residual);
    if (residual <= tolerance || stride === 0 || best.isSpent) return best;

    const push = (problem: Extrapolation) =>
      extrapolateExactly(session, problem, (stride * (1 - tau)) / PROXIMAL_MARGIN).points;
    points =
      method === "proximal" && tau < 1
        ? proximalStep(functional, points, tau, push)
        : solved.points;
    // After a long step, an entropic solve guesses better than the old potentials do.
    guesses = couplings.map(({ potential }, i) =>
      stride < LONG_STRIDE || !gainsFromGuess(rows, functional.clouds[i]) ? potential : undefined,
    );
  }
}
