import type { Extrapolation } from "../../backend/backend.js";
import { type Box, freeGradient } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import { pointWeights, stationarityByMass, stationarityOf } from "../../numeric/residuals.js";
import { addScaled, difference, dot, meanSquare, scaled, sum } from "../../numeric/vectors.js";
import type { Coupling, ValuedCoupling } from "../plans/coupling.js";

/** Negative weights below this barely bend the objective; they are linearised like positive ones. */
const SMALLEST_NEGATIVE_WEIGHT = 1e-5;

/**
 * The function that moving particles minimise:
 *
 *   Σ wᵢ ½OT(Z, νᵢ) + t/2 ‖Z − Y‖² − [debiased] (Σ wᵢ) ¼OT(Z, Z),    Σ wᵢ + t = 1.
 *
 * A barycenter has no anchor Y. An extrapolation has one, and only negative weights.
 */
export class Functional {
  /** The clouds of negative weight. Their terms are convex, and a DC step keeps them as they are. */
  readonly negativeTerms: number[] = [];
  /** The others, whose terms a DC step replaces by their tangents. */
  readonly linearisedTerms: number[] = [];
  private readonly selfWeight: number;
  private readonly repulsion: number;

  constructor(
    readonly masses: Float64Array,
    readonly clouds: Cloud[],
    readonly weights: number[],
    readonly debias: boolean,
    readonly box?: Box,
    readonly anchor?: { points: Float64Array; weight: number },
  ) {
    weights.forEach((weight, i) =>
      (weight < -SMALLEST_NEGATIVE_WEIGHT ? this.negativeTerms : this.linearisedTerms).push(i),
    );
    this.selfWeight = sum(weights);
    this.repulsion = -sum(this.negativeTerms.map((i) => weights[i]));
  }

  /** The extrapolation as a functional. */
  static of({ anchor, sources, weights, time, box }: Extrapolation, debias: boolean): Functional {
    const signed = weights.map((weight) => (1 - time) * weight);
    return new Functional(anchor.masses, sources, signed, debias, box, {
      points: anchor.points,
      weight: time,
    });
  }

  particles(points: Float64Array): Cloud {
    return { points, masses: this.masses, dim: this.clouds[0].dim };
  }

  inner(x: Float64Array, y: Float64Array): number {
    const { masses } = this;
    const { dim } = this.clouds[0];
    let total = 0;
    for (let j = 0; j < masses.length; j++) total += masses[j] * dot(x, y, dim, j * dim, j * dim);
    return total;
  }

  norm(rows: Float64Array): number {
    return Math.sqrt(this.inner(rows, rows));
  }

  /**
   * The size of a gradient. A barycenter's particles settle scale by scale, the light ones long
   * after the heavy ones that they follow, so there each light one is held to the worst point's bound.
   */
  stationarity(gradient: Float64Array, points: Float64Array, sizes: Float64Array): number {
    const { masses } = this;
    if (this.anchor) return stationarityOf(gradient, masses, sizes);
    const reach = Math.sqrt(meanSquare(points, pointWeights(masses)) / meanSquare(points, masses));
    return stationarityByMass(gradient, masses, sizes, reach || 1);
  }

  /** The rounding error of the objective. */
  rounding(epsilon: number): number {
    return 1e-14 * (1 + sum(this.weights.map(Math.abs))) ** 2 * (1 + epsilon);
  }

  objective(points: Float64Array, couplings: ValuedCoupling[], self?: ValuedCoupling): number {
    const { anchor, weights } = this;
    const held = anchor ? anchor.weight * this.norm(difference(points, anchor.points)) ** 2 : 0;
    const transports = sum(couplings.map(({ value }, i) => weights[i] * value));
    return (held + transports - (self ? (this.selfWeight * self.value) / 2 : 0)) / 2;
  }

  /** tY + Σ wᵢBᵢ over the linearised terms + (Σ wᵢ)(Z − B_self): the linearised part's slope. */
  linearTerm(points: Float64Array, couplings: Coupling[], self?: Coupling): Float64Array {
    const { anchor, selfWeight } = this;
    const linearTerm = anchor
      ? scaled(anchor.points, anchor.weight)
      : new Float64Array(points.length);
    for (const i of this.linearisedTerms)
      addScaled(linearTerm, this.weights[i], couplings[i].images);
    return self
      ? addScaled(addScaled(linearTerm, selfWeight, points), -selfWeight, self.images)
      : linearTerm;
  }

  gradient(points: Float64Array, linearTerm: Float64Array, couplings: Coupling[]): Float64Array {
    const gradient = difference(points, linearTerm);
    for (const i of this.negativeTerms) addScaled(gradient, -this.weights[i], couplings[i].images);
    return freeGradient(gradient, points, this.box);
  }

  /**
   * The convex problem of a DC step with proximal weight θ. With no negative term its time is 1,
   * and the nearest point to its anchor is its solution.
   */
  step(points: Float64Array, linearTerm: Float64Array, theta: number): Extrapolation {
    const total = 1 + this.repulsion + theta;
    return {
      anchor: this.particles(addScaled(scaled(linearTerm, 1 / total), theta / total, points)),
      sources: this.negativeTerms.map((i) => this.clouds[i]),
      weights: this.negativeTerms.map((i) => -this.weights[i] / this.repulsion),
      time: total / (1 + theta),
      box: this.box,
    };
  }
}
