import { clamped } from "../../measure/box.js";
import { evenSizes, marginalErrorOf } from "../../numeric/residuals.js";
import { dot, largestMagnitude } from "../../numeric/vectors.js";
import type { Problem, SelfProblem, Solution } from "../backend.js";
import { lbfgs, plainUpdate } from "./lbfgs.js";
import type { Pacer } from "./pacer.js";
import { pass } from "./pass.js";
import { describePlan, SemiDual, type SemiDualProblem } from "./semidual.js";

// These are the core's constants: see native/entropic/multiscale.cc, level.cc and self_transport.cc.
const EPSILON_RATIO = 4;
const LOOSEST_STAGE = 0.03;
const STAGE_BLURS = 0.05;
const NEAR_MARGINAL_ERROR = 0.6;
const MOST_ROUNDS = 6;
const MOST_SELF_ITERATIONS = 500;

export function solve(problem: Problem, pacer: Pacer): Solution {
  if (problem.kind === "self") return solveSelf(problem, pacer);
  const { sistaStep, tolerance, rows } = problem;
  const solver = new Solver(
    problem.kind === "extrapolation"
      ? { ...problem, moves: true }
      : {
          ...problem,
          moves: false,
          sources: [problem.columns],
          weights: [1],
          time: 1,
          stationarityTolerance: tolerance,
          sizes: evenSizes(rows.dim),
        },
    pacer,
  );
  const end = sistaStep === undefined ? solver.accelerated() : solver.sista(sistaStep);
  const { iterations, reachedEpsilon, passes } = solver;
  return {
    points: end.split(end.x)[0].slice(),
    plans: end.plans(),
    stationarity: end.stationarity,
    iterations,
    reachedEpsilon,
    passes,
    prefersNewton: false,
  };
}

/** Sinkhorn's map has its eigenvalues in [−1, 0] here; a step of ⅔ leaves them within ±⅓. */
function solveSelf(problem: SelfProblem, pacer: Pacer): Solution {
  const { rows, epsilon } = problem;
  const { points, masses, dim } = rows;
  let potential =
    problem.startPotentials?.[0] ??
    masses.map((_, i) => dot(points, points, dim, i * dim, i * dim) / 2);
  for (let iterations = 0; ; iterations++) {
    const sums = pass({ rows, columns: rows, potential, epsilon, slack: 0, moments: 1 }, pacer);
    const error = marginalErrorOf(sums.columnSums, masses);
    pacer.report(iterations, error);
    const spent = iterations >= Math.min(problem.maxIterations, MOST_SELF_ITERATIONS);
    if (error <= problem.tolerance || spent) {
      const plans = [describePlan(rows, rows, potential, sums)];
      return {
        points: new Float64Array(),
        plans,
        stationarity: 0,
        iterations,
        passes: iterations + 1,
        reachedEpsilon: 0,
        prefersNewton: false,
      };
    }
    // h and φ are equal only up to a constant.
    const shift = (dot(masses, sums.rowPotential) - dot(masses, potential)) / 2;
    potential = potential.map(
      (h, i) => h + shift + (2 / 3) * (sums.rowPotential[i] - h - 2 * shift),
    );
  }
}

/** How many times over its tolerances an iterate is. */
function excessOf(at: SemiDual, problem: SemiDualProblem): number {
  const marginal = largestMagnitude(at.marginalErrors) / problem.tolerance;
  return Math.max(marginal, at.stationarity / problem.stationarityTolerance);
}

function concatenate(parts: Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) whole.set(part, (at += part.length) - part.length);
  return whole;
}

class Solver {
  iterations = 0;
  passes = 0;
  reachedEpsilon = 0;

  constructor(
    private readonly problem: SemiDualProblem,
    private readonly pacer: Pacer,
  ) {}

  /** L-BFGS from the guess if it is near, else by ε-scaling. */
  accelerated(): SemiDual {
    const { problem } = this;
    if (problem.startPotentials) {
      const guess = this.evaluate(problem, this.start(true));
      const isNear = largestMagnitude(guess.marginalErrors) < NEAR_MARGINAL_ERROR;
      if (isNear || problem.maxIterations === 0) return this.finish(guess);
    }
    const reach = Math.max(...problem.sources.map(({ points }) => largestMagnitude(points)));
    const first = (reach * largestMagnitude(problem.rows.points) * problem.time) / 4;
    let x = this.start(false);
    for (
      let above = Math.round(Math.log(first / problem.epsilon) / Math.log(EPSILON_RATIO));
      above > 0;
      above--
    ) {
      const epsilon = problem.epsilon * EPSILON_RATIO ** above;
      const stage = {
        ...problem,
        epsilon,
        tolerance: Math.min(epsilon ** 0.5, LOOSEST_STAGE),
        sizes: evenSizes(problem.rows.dim),
        stationarityTolerance: Math.max(
          problem.stationarityTolerance,
          STAGE_BLURS * epsilon ** 0.5,
        ),
      };
      x = this.minimize(stage, this.evaluate(stage, x)).x;
      if (this.iterations < problem.maxIterations) continue;
      this.reachedEpsilon = epsilon;
      break;
    }
    return this.finish(this.evaluate(problem, x));
  }

  /** J hardly sees a plan of small weight, so each plan is finished on its own, with Z held. */
  private finish(start: SemiDual): SemiDual {
    const { problem } = this;
    let at = start;
    for (let round = 0; round < MOST_ROUNDS && excessOf(at, problem) > 1; round++) {
      const stationarityTolerance = problem.stationarityTolerance / 2 ** round;
      at = this.minimize({ ...problem, stationarityTolerance }, at);
      if (problem.sources.length === 1 || excessOf(at, problem) <= 1) break;
      const rows = { ...problem.rows, points: at.points };
      const potentials = at.potentials.map((potential, k) => {
        const alone = {
          ...problem,
          rows,
          sources: [problem.sources[k]],
          weights: [1],
          moves: false,
        };
        return this.minimize(alone, this.evaluate(alone, potential)).x;
      });
      at = this.evaluate(problem, concatenate([at.points, ...potentials]));
    }
    return at;
  }

  private minimize(problem: SemiDualProblem, start: SemiDual): SemiDual {
    const weights = Float64Array.from(problem.weights);
    let [best, leastExcess, leastValue, idle] = [start, Infinity, Infinity, 0];
    for (const at of lbfgs(start, (x) => this.evaluate(problem, x))) {
      const marginal = dot(weights, Float64Array.from(at.marginalErrors));
      const excess = Math.max(
        marginal / problem.tolerance,
        at.stationarity / problem.stationarityTolerance,
      );
      const hasProgressed = excess < leastExcess || at.value < leastValue - at.noise;
      if (excess < leastExcess) [best, leastExcess] = [at, excess];
      [leastValue, idle] = hasProgressed ? [at.value, 0] : [leastValue, idle + 1];
      // On a quadratic, it would have ended within one step for each unknown.
      if (excess <= 1 || idle > at.x.length || this.iterations >= problem.maxIterations) break;
      this.pacer.report(this.iterations++, Math.max(marginal, at.stationarity));
    }
    return best;
  }

  /** The published scheme: the plain update, with a step of fixed length. */
  sista(step: number): SemiDual {
    const { problem } = this;
    let at = this.evaluate(problem, this.start(true));
    // A step that is too long oscillates or diverges, so the best iterate is kept.
    let best = at;
    while (
      excessOf(at, problem) > 1 &&
      at.stationarity < 1e50 &&
      this.iterations < problem.maxIterations
    ) {
      this.pacer.report(this.iterations++, at.residual);
      at = plainUpdate(at, step, (x) => this.evaluate(problem, x));
      if (excessOf(at, problem) < excessOf(best, problem)) best = at;
    }
    return best;
  }

  private start(fromGuess: boolean): Float64Array {
    const { rows, sources, moves, startPoints, startPotentials } = this.problem;
    const zeros = sources.map(({ masses }) => new Float64Array(masses.length));
    const points = (fromGuess ? startPoints : undefined) ?? rows.points;
    const potentials = (fromGuess ? startPotentials : undefined) ?? zeros;
    return concatenate(moves ? [clamped(points, this.problem.box), ...potentials] : potentials);
  }

  private evaluate(problem: SemiDualProblem, x: Float64Array): SemiDual {
    this.passes += problem.sources.length;
    return new SemiDual(problem, x, this.pacer);
  }
}
