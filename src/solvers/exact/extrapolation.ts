import { clamped } from "../../measure/box.js";
import type { Frame } from "../../measure/frame.js";
import { Span } from "../../numeric/span.js";
import { addScaled, dot, meanSquare, range, scaled, sum } from "../../numeric/vectors.js";
import type { Extrapolation } from "../entropic.js";
import { Functional } from "../functional.js";
import { extrapolateOnLine } from "../line/extrapolation.js";
import type { ExactCoupling, ExactSolution, Outcome } from "../plans/coupling.js";
import { costOf } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { ColumnGeneration, growthAt } from "./column-generation.js";
import { coupleExactly } from "./transport.js";

const DEFAULT_ITERATIONS = 2000;
/** In spreads. Over thousands of points the gap stalls near 1e-12, and the bound is its root. */
const FINEST_BOUND = 1e-5;

export type ExactOutcome = ExactSolution &
  Omit<Outcome, "couplings"> & {
    /** The coupling from the solution to Y, which is row for row. */
    anchorCoupling: () => ExactCoupling;
  };

export function outcomeOf(
  problem: Extrapolation,
  solution: ExactSolution,
  iterations: number,
  maxIterations = Infinity,
): ExactOutcome {
  const { anchor, sources, weights, time, box } = problem;
  const { points, couplings, errorBound } = solution;
  const anchorCoupling = (): ExactCoupling => {
    const { masses, dim } = anchor;
    const plan = { rows: range(masses.length), columns: range(masses.length), masses };
    // y is the gradient at z of (½|z|² + (t−1) Σ λₖφₖ)/t, whose conjugate is h; on the plans'
    // support, φₖ = ⟨z,x⟩ − hₖ.
    const potential = masses.map((_, j) => dot(points, points, dim, j * dim, j * dim) / 2 / time);
    if (box) {
      // On a bound, y also has the part (R − z)/t that presses z against it.
      const pressure = addScaled(scaled(anchor.points, time), -1, points);
      couplings.forEach(({ images }, k) => addScaled(pressure, (1 - time) * weights[k], images));
      potential.forEach(
        (_, j) => (potential[j] += dot(points, pressure, dim, j * dim, j * dim) / time),
      );
    }
    sources.forEach((_, k) => {
      const entries = couplings[k].entries();
      entries.rows.forEach((j, p) => {
        const share = ((time - 1) * weights[k] * entries.masses[p]) / masses[j] / time;
        potential[j] += share * couplings[k].potential[entries.columns[p]];
      });
    });
    return {
      potential,
      images: anchor.points,
      value: costOf(plan, { ...anchor, points }, anchor),
      entries: () => plan,
    };
  };
  const history = [Functional.of(problem, false).objective(points, couplings)];
  const isSpent = iterations >= maxIterations;
  return { ...solution, history, residual: errorBound, iterations, isSpent, anchorCoupling };
}

/**
 * The length against which an error bound is measured: the spread, or less where a coordinate is
 * narrow. It shrinks no further than a duality gap can prove at this tolerance.
 */
export function exactUnit(
  frame: Frame,
  { time }: Pick<Extrapolation, "time">,
  tolerance: number,
): number {
  const { dim } = frame.measures[0];
  if (dim === 1) return 1;
  const narrowest =
    frame.extent.sizes.reduce((least, size) => Math.min(least, size)) * Math.sqrt(dim);
  return Math.max(narrowest, Math.min(FINEST_BOUND / tolerance, 1)) * growthAt(time);
}

/** The K-to-1 problem at ε = 0, until its certified error is within `tolerance`. */
export function extrapolateExactly(
  session: Session,
  problem: Extrapolation,
  tolerance: number,
  maxIterations = DEFAULT_ITERATIONS,
): ExactOutcome {
  const { anchor, sources, weights, time } = problem;
  if (anchor.dim === 1) return outcomeOf(problem, extrapolateOnLine(session, problem), 0);
  const isForced =
    anchor.masses.length === 1 ||
    sources.every((source) => meanSquare(source.points, source.masses) === 0);
  if (time === 1 || isForced) {
    const couplings = sources.map((source) => coupleExactly(session, anchor, source));
    // The plans do not matter, or all have the same barycentric images.
    const free = scaled(anchor.points, time);
    couplings.forEach(({ images }, k) => addScaled(free, (1 - time) * weights[k], images));
    const points = clamped(free, problem.box);
    if (time === 1 && !problem.box) {
      return outcomeOf(problem, { points, dualPoints: points, couplings, errorBound: 0 }, 0);
    }
    const moved = sources.map((source) => coupleExactly(session, { ...anchor, points }, source));
    return outcomeOf(problem, { points, dualPoints: points, couplings: moved, errorBound: 0 }, 0);
  }
  const clouds = [anchor, ...sources];
  if (!problem.box && sum(clouds.map(({ masses }) => masses.length)) < anchor.dim) {
    return extrapolateInSpan(session, problem, tolerance, maxIterations);
  }
  const generation = new ColumnGeneration(session, problem, tolerance, maxIterations);
  return outcomeOf(problem, generation.run(), generation.iterations, maxIterations);
}

/** The solution lies in the span of the points, so fewer points than dimensions are solved there. */
function extrapolateInSpan(
  session: Session,
  problem: Extrapolation,
  tolerance: number,
  maxIterations: number,
): ExactOutcome {
  const clouds = [problem.anchor, ...problem.sources];
  const lists = clouds.map(({ points }) => points);
  const span = new Span(problem.anchor.dim, lists, () => session.control.check());
  const [anchor, ...sources] = clouds.map((cloud) => span.projectMeasure(cloud));
  const generation = new ColumnGeneration(
    session,
    { ...problem, anchor, sources },
    tolerance,
    maxIterations,
  );
  const { points, dualPoints, couplings, errorBound } = generation.run();
  const lifted = {
    points: span.lift(points),
    dualPoints: span.lift(dualPoints),
    couplings: couplings.map((one) => ({ ...one, images: span.lift(one.images) })),
    errorBound,
  };
  return outcomeOf(problem, lifted, generation.iterations, maxIterations);
}
