import { clamped, isHeld } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import { factorDense, solveDense } from "../../numeric/cholesky.js";
import { marginalErrorOf, stationarityOf } from "../../numeric/residuals.js";
import {
  addScaled,
  dot,
  halfSquares,
  largestMagnitude,
  meanSquare,
} from "../../numeric/vectors.js";
import {
  type ExtrapolationProblem,
  FULL_COVARIANCE_DIM,
  type PassSums,
  type Plan,
} from "../backend.js";
import type { Pacer } from "./pacer.js";
import { pass } from "./pass.js";

/** A transport is an extrapolation from one source in which nothing moves. */
export type SemiDualProblem = Omit<ExtrapolationProblem, "kind"> & { moves: boolean };

// As in native/semidual/implicit_plan.cc.
const FAR_SPREADS = 2;
const MOST_IMPORTANCE = 1e4;

/**
 * The marginal error, with far columns counted by their squared distance. Solvers stop on this one: an
 * outlier's mass hardly shows in L1, but misplacing it spoils the cost and the images.
 */
function weightedError(sums: PassSums, { points, masses, dim }: Cloud): number {
  const far = FAR_SPREADS ** 2 * meanSquare(points, masses) || 1;
  const importances = halfSquares(points, dim).map((half) =>
    Math.min(Math.max((2 * half) / far, 1), MOST_IMPORTANCE),
  );
  return marginalErrorOf(sums.columnSums, masses, importances);
}

/** Reads a plan's value and cost off the sums of a pass. */
export function describePlan(
  rows: Cloud,
  target: Cloud,
  potential: Float64Array,
  sums: PassSums,
): Plan {
  const { points, masses, dim } = rows;
  const rowMoment = meanSquare(points, masses);
  const dual = dot(masses, sums.rowPotential) + dot(target.masses, potential);
  const covariance = masses.reduce(
    (total, mass, j) => total + mass * dot(points, sums.means, dim, j * dim, j * dim),
    0,
  );
  return {
    potential: potential.slice(),
    rowPotential: sums.rowPotential,
    images: sums.means,
    value: rowMoment + meanSquare(target.points, target.masses) - 2 * dual,
    cost: rowMoment + meanSquare(target.points, sums.columnSums) - 2 * covariance,
    marginalError: marginalErrorOf(sums.columnSums, target.masses),
  };
}

/**
 * The convex function that every entropic solver minimises, at one point x = (Z, h₁ … h_K):
 *
 *   J = Σⱼ bⱼ(½|zⱼ|² − t⟨zⱼ,yⱼ⟩) + Σₖ weightₖ (⟨b,φₖ⟩ + ⟨aₖ,hₖ⟩),    weightₖ = (t − 1)λₖ.
 *
 * In a transport, x holds only h and the first sum is left out.
 */
export class SemiDual {
  readonly points: Float64Array;
  readonly potentials: Float64Array[];
  readonly sums: PassSums[];
  readonly gradient: Float64Array;
  /** Z − tY + Σ weightₖBₖ, or nothing where Z does not move. */
  readonly particleGradients: Float64Array;
  readonly stationarity: number;
  readonly marginalErrors: number[];
  /** The largest of those. */
  readonly residual: number;
  value = 0;
  /** How far `value` may be off. */
  noise = 0;
  private readonly weights: number[];
  /** For each coordinate of each particle, whether the box holds it. Empty without a box. */
  private readonly held: boolean[];

  constructor(
    private readonly problem: SemiDualProblem,
    readonly x: Float64Array,
    pacer: Pacer,
  ) {
    const { rows, sources, moves, time, epsilon } = problem;
    this.weights = problem.weights.map((weight) => (moves ? (time - 1) * weight : 1));
    [this.particleGradients, ...this.potentials] = this.split(x);
    this.points = moves ? this.particleGradients : rows.points;
    this.particleGradients = addScaled(this.particleGradients.slice(), -time, rows.points);
    this.gradient = new Float64Array(x.length);
    const [byPoints, ...byPotentials] = this.split(this.gradient);
    const moved = { ...rows, points: this.points };
    const moments = moves ? 2 : 1;
    this.sums = sources.map((columns, k) => {
      const [potential, weight] = [this.potentials[k], this.weights[k]];
      const sums = pass({ rows: moved, columns, potential, epsilon, slack: 0, moments }, pacer);
      addScaled(addScaled(byPotentials[k], weight, columns.masses), -weight, sums.columnSums);
      addScaled(this.particleGradients, weight, sums.means);
      this.value += weight * (dot(rows.masses, sums.rowPotential) + dot(columns.masses, potential));
      this.noise += 1e-13 * weight * (1 + epsilon + dot(columns.masses, potential.map(Math.abs)));
      return sums;
    });
    const { box } = problem;
    this.held = Array.from(box ? this.particleGradients : [], (gradient, at) =>
      Boolean(box && isHeld(box, at % rows.dim, this.points[at], gradient)),
    );
    this.dropHeld(this.particleGradients);
    this.particleGradients.forEach((particleGradients, at) => {
      const mass = rows.masses[Math.floor(at / rows.dim)];
      byPoints[at] = mass * particleGradients;
      this.value += mass * x[at] * (x[at] / 2 - time * rows.points[at]);
    });
    this.noise += 1e-13 * Math.abs(this.value);
    this.stationarity = moves
      ? stationarityOf(this.particleGradients, rows.masses, problem.sizes)
      : 0;
    this.marginalErrors = sources.map((target, k) => weightedError(this.sums[k], target));
    this.residual = Math.max(this.stationarity, ...this.marginalErrors);
  }

  dropHeld(v: Float64Array): void {
    this.held.forEach((isHeld, at) => (v[at] = isHeld ? 0 : v[at]));
  }

  /** The point in the box that is nearest to x − length·direction. */
  movedAgainst(length: number, direction: Float64Array): Float64Array {
    const x = addScaled(this.x.slice(), -length, direction);
    x.set(clamped(this.split(x)[0], this.problem.box));
    return x;
  }

  /** x after Sinkhorn's update of each h. */
  withBalancedColumns(): Float64Array {
    const { sources, epsilon } = this.problem;
    const x = this.x.slice();
    const [, ...potentials] = this.split(x);
    this.sums.forEach(({ columnSums }, k) => {
      const ratios = columnSums.map((sum, i) => Math.max(sum / sources[k].masses[i], 1e-100));
      addScaled(potentials[k], epsilon, ratios.map(Math.log));
    });
    return x;
  }

  /** Of the particles' gradients. No row's variance is above the squared radius of the columns. */
  lipschitz(): number {
    const { sources, epsilon } = this.problem;
    const squares = sources.map(
      ({ points, dim }) => 2 * largestMagnitude(halfSquares(points, dim)),
    );
    return squares.reduce((total, square, k) => total + (this.weights[k] * square) / epsilon, 1);
  }

  /** What the plain update lowers J by at least. */
  plainGain(): number {
    const { rows, sources, epsilon, box } = this.problem;
    const { particleGradients: gradients } = this;
    const lipschitz = gradients.length > 0 ? this.lipschitz() : 1;
    const ends = clamped(
      gradients.map((gradient, at) => this.points[at] - gradient / lipschitz),
      box,
    );
    let gain = 0;
    ends.forEach((end, at) => {
      const step = this.points[at] - end;
      gain +=
        rows.masses[Math.floor(at / rows.dim)] * step * (gradients[at] - (lipschitz * step) / 2);
    });
    sources.forEach(({ masses }, k) => {
      this.sums[k].columnSums.forEach((sum, i) => {
        gain +=
          (this.weights[k] * epsilon * (sum - masses[i]) ** 2) / (2 * Math.max(sum, masses[i]));
      });
    });
    return gain;
  }

  /** Views of a vector's Z part and of each h part. */
  split(vector: Float64Array): Float64Array[] {
    const { rows, sources, moves } = this.problem;
    const lengths = [moves ? rows.points.length : 0, ...sources.map((one) => one.masses.length)];
    let at = 0;
    return lengths.map((length) => vector.subarray(at, (at += length)));
  }

  /** v ← H⁻¹v, for the diagonal blocks H of the Hessian. */
  precondition(v: Float64Array): void {
    const { rows, sources, epsilon } = this.problem;
    const [ofPoints, ...ofPotentials] = this.split(v);
    sources.forEach(({ masses }, k) => {
      const factor = epsilon / this.weights[k];
      masses.forEach((mass, i) => {
        ofPotentials[k][i] *= factor / logMean(mass, this.sums[k].columnSums[i]);
      });
    });
    if (ofPoints.length === 0) return;
    this.dropHeld(ofPoints);

    // bⱼ(I + Σ weightₖCₖⱼ/ε).
    const { dim } = rows;
    const blocks = new Float64Array(this.sums[0].covariances.length);
    this.sums.forEach((sums, k) => addScaled(blocks, this.weights[k] / epsilon, sums.covariances));
    rows.masses.forEach((mass, j) => {
      const full = dim <= FULL_COVARIANCE_DIM;
      for (let k = 0; k < dim; k++) {
        // A held coordinate leaves its block.
        for (let l = 0; full && this.held[j * dim + k] && l < dim; l++)
          blocks[(j * dim + k) * dim + l] = blocks[(j * dim + l) * dim + k] = 0;
        ofPoints[j * dim + k] /= full ? mass : mass * (1 + blocks[j * dim + k]);
        if (full) blocks[(j * dim + k) * dim + k] += 1;
      }
      if (!full) return;
      factorDense(blocks, dim, 1, j * dim * dim);
      solveDense(blocks, dim, ofPoints, j * dim * dim, j * dim);
    });
  }

  plans(): Plan[] {
    const rows = { ...this.problem.rows, points: this.points };
    return this.problem.sources.map((target, k) =>
      describePlan(rows, target, this.potentials[k], this.sums[k]),
    );
  }
}

/** With it as the diagonal, one step is Sinkhorn's update, and an empty column takes a finite one. */
function logMean(mass: number, columnSum: number): number {
  const excess = Math.max(columnSum / mass, 1e-9) - 1;
  return excess === 0 ? mass : (mass * excess) / Math.log1p(excess);
}
