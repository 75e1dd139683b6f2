import type { Cloud } from "../measure/frame.js";
import { factorDense, solveDense } from "../numeric/cholesky.js";
import { RowLaw } from "../numeric/row-law.js";
import { addScaled, dot, squaredDistance } from "../numeric/vectors.js";
import type { Extrapolation } from "./entropic.js";
import type { Session } from "./session.js";

/** Stands in for ε = 0: it moves a point by about as much, times a logarithm. */
const SHARPEST_EPSILON = 1e-11;
const MOST_NEWTON_STEPS = 200;

interface Term {
  cloud: Cloud;
  potential: Float64Array;
  weight: number;
  /** By ε, which is always the final one times a power of 10. */
  laws: Map<number, RowLaw>;
}

/**
 * The extrapolation of any point y, given a solution's potentials: the z that minimises
 *
 *   ½|z|² − t⟨z,y⟩ + (t−1) Σ λₖ φₖ(z) + [debiased] (t−1)(½|z|² − φ_self(z)).
 *
 * This is the gradient of the paper's Brenier potential, and agrees with the solution on its sample.
 */
export class ExtrapolationMap {
  private readonly terms: Term[];
  private readonly curvature: number;
  private readonly epsilon: number;
  private iterations = 0;

  constructor(
    private readonly session: Session,
    private readonly problem: Extrapolation,
    epsilon: number,
    private readonly points: Float64Array,
    potentials: Float64Array[],
    selfPotential?: Float64Array,
  ) {
    const { anchor, sources, weights, time } = problem;
    const term = (cloud: Cloud, potential: Float64Array, share: number): Term => ({
      cloud,
      potential,
      weight: (time - 1) * share,
      laws: new Map(),
    });
    this.terms = sources.map((cloud, k) => term(cloud, potentials[k], weights[k]));
    if (selfPotential) this.terms.push(term({ ...anchor, points }, selfPotential, -1));
    this.curvature = selfPotential ? time : 1;
    this.epsilon = epsilon || SHARPEST_EPSILON;
  }

  /** `residual` is the longest Newton step left; `iterations` the most that any point took. */
  at(queries: Float64Array): { points: Float64Array; residual: number; iterations: number } {
    const { dim } = this.problem.anchor;
    const mapped = { points: new Float64Array(queries.length), residual: 0, iterations: 0 };
    for (let at = 0; at < queries.length; at += dim) {
      const y = queries.subarray(at, at + dim);
      const z = mapped.points.subarray(at, at + dim);
      this.iterations = 0;
      // From the nearest sample's image, with ε falling from the scale of their distance.
      const distance = this.startAtNearest(y, z);
      const stages = Math.floor(Math.log10(Math.max(distance ** 2 / this.epsilon, 1)));
      for (let above = stages; above > 0; above--) this.minimize(y, z, this.epsilon * 10 ** above);
      mapped.residual = Math.max(mapped.residual, this.minimize(y, z, this.epsilon));
      mapped.iterations = Math.max(mapped.iterations, this.iterations);
    }
    return mapped;
  }

  private startAtNearest(y: Float64Array, z: Float64Array): number {
    const { points, dim } = this.problem.anchor;
    let [nearest, least] = [0, Infinity];
    for (let at = 0; at < points.length; at += dim) {
      const distance = squaredDistance(y, points, dim, 0, at);
      if (distance < least) [nearest, least] = [at, distance];
    }
    z.set(this.points.subarray(nearest, nearest + dim));
    // At ε = 0 even a sample point sits on kinks, which Newton's method must approach smoothly.
    return Math.max(Math.sqrt(least), this.epsilon === SHARPEST_EPSILON ? 0.01 : 0);
  }

  /** Damped Newton on z, in place. Returns the length of the step that is left. */
  private minimize(y: Float64Array, z: Float64Array, epsilon: number): number {
    const enough = epsilon === this.epsilon ? 1e-11 : 1e-3 * epsilon;
    let here = this.expand(y, z, epsilon);
    for (let steps = 0; ; steps++, this.iterations++) {
      const left = Math.sqrt(dot(here.step, here.step));
      if (left <= enough * (1 + Math.sqrt(dot(z, z))) || steps === MOST_NEWTON_STEPS) return left;
      for (let length = 1; ; length /= 4) {
        if (length < 1e-14) return left;
        const trial = addScaled(z.slice(), -length, here.step);
        const there = this.expand(y, trial, epsilon);
        const noise = 1e-15 * this.problem.time * (1 + Math.abs(here.value));
        if (there.value > here.value - 0.1 * length * here.slope + noise) continue;
        z.set(trial);
        here = there;
        break;
      }
    }
  }

  /** The value at z, Newton's step there and the slope along it. */
  private expand(y: Float64Array, z: Float64Array, epsilon: number) {
    this.session.control.check();
    const dim = z.length;
    const { time } = this.problem;
    let value = (this.curvature * dot(z, z)) / 2 - time * dot(z, y);
    const gradient = z.map((coordinate, k) => this.curvature * coordinate - time * y[k]);
    const hessian = new Float64Array(dim * dim);
    const [mean, covariance] = [new Float64Array(dim), new Float64Array(dim * dim)];
    for (const { cloud, potential, weight, laws } of this.terms) {
      const law = laws.get(epsilon) ?? new RowLaw(cloud, potential, epsilon);
      laws.set(epsilon, law);
      value += weight * law.setRow(z, 0);
      law.writeMean(mean, 0);
      law.writeCovariance(mean, 0, covariance, 0, true);
      addScaled(gradient, weight, mean);
      addScaled(hessian, weight / epsilon, covariance);
    }
    for (let k = 0; k < dim; k++) hessian[k * dim + k] += this.curvature;
    // The floor keeps the step downhill where debiasing makes the Hessian indefinite.
    factorDense(hessian, dim, 0.1);
    const step = gradient.slice();
    solveDense(hessian, dim, step);
    return { value, step, slope: dot(step, gradient) };
  }
}
