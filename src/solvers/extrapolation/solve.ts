// The one way to solve a K-to-1 extrapolation, at any ε.
import type { Extrapolation } from "../../backend/backend.js";
import type { Extent } from "../../measure/framing/extent.js";
import { evenSizes } from "../../numeric/residuals.js";
import { dot } from "../../numeric/vectors.js";
import { Descent } from "../dc/descent.js";
import { Functional } from "../dc/functional.js";
import type { Start } from "../dc/iterate.js";
import { Entropic, growthAt, type Scheme } from "../entropic.js";
import { type Earlier, extrapolateExactly } from "../exact/extrapolation.js";
import { coupleExactly } from "../exact/transport.js";
import type { ExactSolution, Outcome } from "../plans/coupling.js";
import { type Session, worstOf } from "../session.js";

/** In spreads. Over thousands of points the gap stalls near 1e-12, and the bound is its root. */
const FINEST_BOUND = 1e-5;

export type Units = Pick<Extent, "sizes" | "width">;

export interface Aim {
  /** On the residual. */
  tolerance: number;
  /** On the error in Z, where that must be less. */
  stationarity?: number;
  /** At ε = 0: a looser bound on that error, in the same units. */
  bound?: number;
  /** The units of that error. By default those of a round cloud. */
  units?: Units;
  maxIterations?: number;
  /** A guess, which only helps at ε > 0. */
  start?: Start;
  /** The same at ε = 0. */
  earlier?: Earlier;
}

export interface Extrapolated extends Omit<Outcome, "history"> {
  /** At ε = 0: the same, with its proof. */
  exact?: ExactSolution;
  /** That of `points`, however early the solve ended. A debiased one lacks the sources' OT_ε(ν,ν). */
  objective(): number;
}

/** By the interior-point method at ε = 0. Else it is one convex solve, or the DC loop if debiased. */
export function solveExtrapolation(
  session: Session,
  method: Scheme & { debias: boolean },
  problem: Extrapolation,
  aim: Aim,
): Extrapolated {
  const { tolerance, stationarity = tolerance, maxIterations, start } = aim;
  const { units = { sizes: evenSizes(problem.anchor.dim), width: 1 } } = aim;
  const { sizes } = units;
  const functional = Functional.of(problem, method.debias);
  if (method.relativeEpsilon === 0) {
    const unit = exactUnit(units, stationarity) * growthAt(problem.time);
    const solution = extrapolateExactly(
      session,
      problem,
      (aim.bound ?? stationarity) * unit,
      maxIterations,
      aim.earlier,
    );
    const { points, couplings, errorBound } = solution;
    const objective = () => {
      const transports = problem.sources.map((source, k) =>
        coupleExactly(session, functional.particles(points), source, couplings[k].potential),
      );
      return functional.objective(points, transports);
    };
    return { ...solution, exact: solution, residual: errorBound / unit, objective };
  }
  const first = start ?? { points: problem.anchor.points, potentials: [] };
  if (method.debias || problem.time === 1) {
    const entropic = new Entropic(session, method, { sizes });
    const descent = new Descent(entropic, functional, first, tolerance, stationarity);
    const outcome = descent.run(maxIterations);
    return { ...outcome, objective: () => outcome.history[outcome.iterations] };
  }
  const entropic = new Entropic(session, method, { sizes, maxIterations });
  const known = first.potentials.filter((potential) => potential !== undefined);
  const potentials = known.length === problem.sources.length ? known : undefined;
  const [solution] = session.solve([
    entropic.extrapolation(problem, tolerance, stationarity, { points: first.points, potentials }),
  ]);
  const { points, plans } = solution;
  const objective = () => functional.objective(points, plans);
  return { points, couplings: plans, objective, ...worstOf([solution]) };
}

/**
 * The length against which an error bound is measured: the size of the cloud's bulk, or less where a
 * coordinate is narrow. For that it shrinks no further than a duality gap can prove at this tolerance.
 */
export function exactUnit({ sizes, width }: Units, tolerance: number): number {
  const narrowest = sizes.reduce((least, size) => Math.min(least, size)) * Math.sqrt(sizes.length);
  const bulk = Math.max(Math.sqrt(dot(sizes, sizes)), width);
  return Math.max(narrowest, Math.min(FINEST_BOUND / tolerance, bulk));
}
