// The K-to-1 problem at ε = 0:
//
//   minimise ½‖tY − (t−1) Σ λₖ bary(πₖ)‖² over the plans πₖ from Y to each source.
import type { Certificate, Extrapolation, PrimalDual } from "../../backend/backend.js";
import { clamped } from "../../measure/box.js";
import { Span } from "../../numeric/span.js";
import { addScaled, gather, meanSquare, range, scaled, sum } from "../../numeric/vectors.js";
import { extrapolateOnLine } from "../line/extrapolation.js";
import type { ExactSolution } from "../plans/coupling.js";
import { imagesOf } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { guide } from "./guide.js";
import { coupleExactly } from "./transport.js";

const DEFAULT_ITERATIONS = 2000;
/** In units of the guide's ε, which is the scale of the slacks that matter. */
const FIRST_BARRIER = 0.3;
/**
 * A resumed solve keeps the entries above this share of their lighter end, and takes its slacks to be off
 * by this many squared distances. From 1 to 10 of those it takes the same iterations, and at 0.01 twice as many.
 */
const RESUMED = { share: 0.01, blur: 3 };
/** The duality gap's own rounding error, for each unit of t − 1. */
const LEAST_GAP = 2e-15;

/** The solution for another anchor, whose particles are at most `distance` from this one's. */
export interface Earlier {
  solution: ExactSolution;
  distance: number;
}

/** Starts from the earlier solution, without the entries that it has all but given up. */
function resumed(
  { solution, distance }: Earlier,
  { anchor, sources }: Extrapolation,
): PrimalDual & { epsilon: number } {
  const { dualPoints: points, couplings, errorBound } = solution;
  const plans = couplings.map((coupling, k) => {
    const { rows, columns, masses } = coupling.entries();
    const kept = range(masses.length).filter(
      (p) =>
        masses[p] > RESUMED.share * Math.min(anchor.masses[rows[p]], sources[k].masses[columns[p]]),
    );
    return {
      rows: kept.map((p) => rows[p]),
      columns: kept.map((p) => columns[p]),
      masses: gather(masses, kept),
    };
  });
  const epsilon = RESUMED.blur * (distance + errorBound) ** 2;
  return { points, potentials: couplings.map(({ potential }) => potential), plans, epsilon };
}

/** Solves until the certified error is within `wantedBound`, in the frame's units. */
export function extrapolateExactly(
  session: Session,
  problem: Extrapolation,
  wantedBound: number,
  maxIterations = DEFAULT_ITERATIONS,
  earlier?: Earlier,
): ExactSolution {
  const { anchor, sources, time, box } = problem;
  if (anchor.dim === 1) return extrapolateOnLine(session, problem);
  // In these cases the plans do not matter, or all have the same barycentric images.
  if (
    time === 1 ||
    anchor.masses.length === 1 ||
    sources.every((source) => meanSquare(source.points, source.masses) === 0)
  ) {
    const couplings = sources.map((source) => coupleExactly(session, anchor, source));
    const points = pushed(problem, couplings);
    const moved = sources.map((source, k) =>
      time === 1 && !box ? couplings[k] : coupleExactly(session, { ...anchor, points }, source),
    );
    return { points, dualPoints: points, couplings: moved, errorBound: 0, iterations: 0 };
  }
  const solve = (posed: Extrapolation, from?: Earlier) =>
    solveByInteriorPoint(session, posed, wantedBound, maxIterations, from);
  const count = sum([anchor, ...sources].map(({ masses }) => masses.length));
  return !box && count < anchor.dim
    ? solveInSpan(session, problem, solve)
    : solve(problem, earlier);
}

/** The solution that a certificate proves. Both problems are 1-strongly convex, so ‖R − Z*‖ ≤ √(2 gap). */
export function certifiedSolution(
  problem: Extrapolation,
  { points, potentials, plans, gap }: Certificate,
): Omit<ExactSolution, "iterations"> {
  const couplings = problem.sources.map((source, k) => ({
    potential: potentials[k],
    images: imagesOf(plans[k], problem.anchor.masses.length, source),
    entries: () => plans[k],
  }));
  const errorBound = Math.sqrt(2 * gap);
  return { points: pushed(problem, couplings), dualPoints: points, couplings, errorBound };
}

/** R = tY − (t−1) Σ λₖBₖ, or its nearest point in the box. */
function pushed(
  { anchor, weights, time, box }: Extrapolation,
  couplings: { images: Float64Array }[],
): Float64Array {
  const free = scaled(anchor.points, time);
  couplings.forEach(({ images }, k) => addScaled(free, (1 - time) * weights[k], images));
  return clamped(free, box);
}

/**
 * A start only guesses how far off its slacks are, and the method jams if they are much further. Then
 * it starts again from its best proof, whose plans are feasible and whose slacks are off by about the
 * error bound. It gives up once that no longer halves the gap, which is when only rounding is left.
 */
function solveByInteriorPoint(
  session: Session,
  problem: Extrapolation,
  wantedBound: number,
  maxIterations: number,
  earlier?: Earlier,
): ExactSolution {
  const wantedGap = Math.max(wantedBound ** 2 / 2, LEAST_GAP * (problem.time - 1));
  let iterations = 0;
  const solveFrom = (start: PrimalDual & { epsilon: number }): Certificate => {
    const found = session.interiorPoint({
      problem,
      start,
      barrier: FIRST_BARRIER * start.epsilon,
      wantedGap,
      maxIterations: maxIterations - iterations,
      mostBytes: session.control.memory,
    });
    iterations += found.iterations;
    return found;
  };
  let best = solveFrom(earlier ? resumed(earlier, problem) : guide(session, problem));
  let before = Infinity;
  while (best.gap > wantedGap && best.gap < before / 2 && iterations < maxIterations) {
    before = best.gap;
    const again = solveFrom({ ...best, epsilon: Math.sqrt(2 * before) });
    if (again.gap < before) best = again;
  }
  return { ...certifiedSolution(problem, best), iterations, isSpent: iterations >= maxIterations };
}

/** The solution lies in the span of the points, so fewer points than dimensions are solved there. */
function solveInSpan(
  session: Session,
  problem: Extrapolation,
  solve: (problem: Extrapolation) => ExactSolution,
): ExactSolution {
  const clouds = [problem.anchor, ...problem.sources];
  const lists = clouds.map(({ points }) => points);
  const span = new Span(problem.anchor.dim, lists, session.check);
  const [anchor, ...sources] = clouds.map((cloud) => span.projectMeasure(cloud));
  const solution = solve({ ...problem, anchor, sources });
  return {
    ...solution,
    points: span.lift(solution.points),
    dualPoints: span.lift(solution.dualPoints),
    couplings: solution.couplings.map((one) => ({ ...one, images: span.lift(one.images) })),
  };
}
