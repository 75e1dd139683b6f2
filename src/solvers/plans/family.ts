import type { Cloud } from "../../measure/cloud.js";
import type { Frame } from "../../measure/framing/frame.js";
import { compareMeasures, type Placed } from "../../measure/framing/placed.js";
import type { RowMap } from "../../measure/framing/repeats.js";
import { addScaled, difference, normalized, squaredDistance, sum } from "../../numeric/vectors.js";
import type { Measure, SparsePlan } from "../../types.js";
import type { Session } from "../session.js";
import type { Coupling } from "./coupling.js";
import { entriesOf } from "./implicit.js";
import { onInputRows } from "./input-rows.js";
import { guessFrom, targetPotential } from "./potentials.js";
import { emptyPlan } from "./sparse.js";

/** The measures that take part: a weight of 0 is the same as leaving a measure out. */
export function weighted(measures: Measure[], weights: Float64Array): Measure[] {
  return measures.filter((_, i) => weights[i] !== 0);
}

/**
 * Placed measures with their non-zero weights, and the way back to the caller's numbering. They are
 * sorted by falling weight and then by their own content, so no solver can see the caller's order.
 */
export class Family {
  readonly members: Placed[];
  /** The caller's index of each member. */
  readonly indices: number[];
  /** They sum to 1. */
  readonly weights: number[];
  readonly clouds: Cloud[];
  /** Σ wᵢ meanᵢ. */
  readonly mean: Float64Array;
  private readonly count: number;

  /** `given` has one entry for each non-zero weight. */
  constructor(
    private readonly session: Session,
    given: Placed[],
    weights: Float64Array,
  ) {
    const entries = [...weights.keys()]
      .filter((index) => weights[index] !== 0)
      .map((index, k) => ({ index, member: given[k], weight: weights[index] }))
      .sort((a, b) => b.weight - a.weight || compareMeasures(a.member, b.member));
    const members = (this.members = entries.map(({ member }) => member));
    this.count = weights.length;
    this.indices = entries.map(({ index }) => index);
    this.weights = [...normalized(Float64Array.from(entries, ({ weight }) => weight))];
    this.clouds = members.map(({ cloud }) => cloud);
    const shift = new Float64Array(members[0].dim);
    members.forEach(({ mean }, k) =>
      addScaled(shift, this.weights[k], difference(mean, members[0].mean)),
    );
    this.mean = addScaled(shift, 1, members[0].mean);
  }

  /** The members of positive weight, the heaviest first. */
  get positives(): number[] {
    return [...this.weights.keys()].filter((k) => this.weights[k] > 0);
  }

  /** Σ wᵢ |mean − meanᵢ|²: what the means add to Σ wᵢ OT. Large weights cancel nothing in this form. */
  costOfMeans(): number {
    const { members, weights } = this;
    const pivot = members[0].mean;
    const squares = members.map((one, k) => weights[k] * squaredDistance(pivot, one.mean));
    return sum(squares) - squaredDistance(pivot, this.mean);
  }

  /** Guesses for h, from the potentials of an earlier result whose measure had this mean. */
  guesses(potentials: Float64Array[], mean: Float64Array): (Float64Array | undefined)[] {
    return this.members.map((one, k) => guessFrom(potentials.at(this.indices[k]), one, mean));
  }

  potentials(
    couplings: Pick<Coupling, "potential">[],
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
    couplings: Pick<Coupling, "potential" | "entries">[],
    rows: Cloud,
    from: RowMap,
    epsilon: number,
  ): { plans?: SparsePlan[] } {
    if (!this.session.settings.plan) return {};
    const planTo = (one: Placed, k: number) =>
      onInputRows(
        entriesOf(this.session, couplings[k], rows, one.cloud, epsilon),
        [from, one],
        ["alike", epsilon > 0 ? "alike" : "in turn"],
        this.session.control.memory,
      );
    return { plans: this.numbered(planTo, () => emptyPlan()) };
  }

  private numbered<T>(ofMember: (member: Placed, k: number) => T, ofAbsent: () => T): T[] {
    const all = Array.from({ length: this.count }, ofAbsent);
    this.members.forEach((member, k) => {
      this.session.check();
      all[this.indices[k]] = ofMember(member, k);
    });
    return all;
  }
}

/** The family of the weighted measures, which are the last of the frame. */
export function familyIn(session: Session, frame: Frame, weights: Float64Array): Family {
  const count = weights.filter((weight) => weight !== 0).length;
  return new Family(session, frame.measures.slice(-count), weights);
}
