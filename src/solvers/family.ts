import type { Cloud, Frame, Placed } from "../measure/frame.js";
import { addScaled, difference, normalized, squaredDistance, sum } from "../numeric/vectors.js";
import type { Measure, SparsePlan } from "../types.js";
import type { Coupling } from "./goal.js";
import { emptyPlan, entriesOf, renamed } from "./plans.js";
import { guessFrom, targetPotential } from "./potentials.js";
import type { Session } from "./session.js";

/** The measures that take part: a weight of 0 is the same as leaving a measure out. */
export function weighted(measures: Measure[], weights: Float64Array): Measure[] {
  return measures.filter((_, i) => weights[i] !== 0);
}

/** Placed measures with their non-zero weights, and the way back to the caller's numbering. */
export class Family {
  /** The caller's index of each member. */
  readonly indices: number[];
  /** They sum to 1. */
  readonly weights: number[];
  readonly clouds: Cloud[];
  /** Σ wᵢ meanᵢ. */
  readonly mean: Float64Array;
  private readonly count: number;

  /** `members` has one entry for each non-zero weight. */
  constructor(
    private readonly session: Session,
    readonly members: Placed[],
    weights: Float64Array,
  ) {
    const shares = normalized(weights);
    this.count = weights.length;
    this.indices = [...weights.keys()].filter((i) => weights[i] !== 0);
    this.weights = this.indices.map((i) => shares[i]);
    this.clouds = members.map(({ cloud }) => cloud);
    const shift = new Float64Array(members[0].dim);
    members.forEach(({ mean }, k) =>
      addScaled(shift, this.weights[k], difference(mean, members[0].mean)),
    );
    this.mean = addScaled(shift, 1, members[0].mean);
  }

  /** Σ wᵢ |mean − meanᵢ|²: what the means add to Σ wᵢ OT. */
  costOfMeans(mean: Float64Array): number {
    return sum(this.members.map((one, k) => this.weights[k] * squaredDistance(mean, one.mean)));
  }

  /** Guesses for h, from the potentials of an earlier result whose measure had this mean. */
  guesses(potentials: Float64Array[], mean: Float64Array): (Float64Array | undefined)[] {
    return this.members.map((one, k) => guessFrom(potentials.at(this.indices[k]), one, mean));
  }

  potentials(
    couplings: Coupling[],
    rows: Cloud,
    mean: Float64Array,
    epsilon: number,
  ): Float64Array[] {
    return this.numbered(
      (one, k) => targetPotential(this.session, couplings[k], rows, mean, one, epsilon),
      () => new Float64Array(),
    );
  }

  plansIfAsked(
    couplings: Coupling[],
    rows: Cloud,
    rowNames: Uint32Array,
    epsilon: number,
  ): { plans?: SparsePlan[] } {
    if (!this.session.settings.plan) return {};
    const planTo = (one: Placed, k: number) =>
      renamed(entriesOf(this.session, couplings[k], rows, one.cloud, epsilon), rowNames, one.rows);
    return { plans: this.numbered(planTo, () => emptyPlan()) };
  }

  private numbered<T>(ofMember: (member: Placed, k: number) => T, ofAbsent: () => T): T[] {
    const all = Array.from({ length: this.count }, ofAbsent);
    this.members.forEach((member, k) => {
      this.session.control.check();
      all[this.indices[k]] = ofMember(member, k);
    });
    return all;
  }
}

/** A frame on `others` and on the weighted measures, and the family of the latter. */
export function frameFamily(
  session: Session,
  measures: Measure[],
  weights: Float64Array,
  others: Measure[] = [],
): { frame: Frame; family: Family } {
  const frame = session.frame([...others, ...weighted(measures, weights)]);
  return { frame, family: new Family(session, frame.measures.slice(others.length), weights) };
}
