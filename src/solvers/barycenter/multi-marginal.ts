// With weights ≥ 0, the barycenter is the image under Σ wₖxₖ of the best plan over tuples of points,
// one from each measure: Agueh and Carlier, "Barycenters in the Wasserstein space" (2011).
//
// Hold all but measure k, and merge the tuples that are then equal. The best way to join k to them is
// one exact transport, from their weighted means. This is block coordinate descent on that plan.
import type { Cloud } from "../../measure/cloud.js";
import { findRepeats, massesAt } from "../../measure/framing/repeats.js";
import { sortedOrder } from "../../numeric/sort.js";
import {
  gather,
  halfSquares,
  range,
  scatter,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import { DEFAULT_STEPS } from "../dc/descent.js";
import { coupleUnordered, gainsFromGuess } from "../exact/transport.js";
import type { Outcome, ValuedCoupling } from "../plans/coupling.js";
import type { Effort, Session } from "../session.js";

/** A step that gains less than this share of the objective has only broken ties. */
const ROUNDED_GAIN = 1e-13;
/** Times the measures' points in all. The best plan has fewer tuples than points, and a descent about as many. */
const MOST_TUPLES = 2;

interface Tuples {
  masses: Float64Array;
  /** For each measure that has joined, the point that each tuple takes from it. */
  picks: Map<number, Uint32Array>;
}

export class MultiMarginalPlan {
  /** Σ wₖ ½|z − xₖ|² over the tuples, after each step that lowered it. */
  readonly history: number[] = [];
  private tuples: Tuples;
  /** h for the transport from the barycenter to each measure, as of its last step. */
  private readonly potentials: (Float64Array | undefined)[] = [];
  /** The measures whose step cannot improve the plan. The tuples are an optimal plan to each of those. */
  private readonly settled = new Set<number>();
  private readonly dim: number;
  /** Where each tuple was in the guide. */
  readonly guidePoints?: Float64Array;

  /**
   * Joins the measures in `order`, whose weights are positive. Each is matched with the means of those
   * before it, or else with the `guide`: particles that are to split as their plans ask.
   */
  constructor(
    private readonly session: Session,
    private readonly clouds: Cloud[],
    private readonly weights: number[],
    private readonly order: number[],
    guide?: Cloud,
  ) {
    const [first, ...others] = order;
    const { dim, masses, points } = clouds[first];
    this.dim = dim;
    if (guide) {
      this.tuples = { masses: guide.masses, picks: new Map() };
      this.guidePoints = order.reduce((points, k) => this.split(points, k), guide.points);
    } else {
      this.tuples = { masses, picks: new Map([[first, range(masses.length)]]) };
      this.potentials[first] = halfSquares(points, dim);
      for (const k of others) this.tuples = this.joined(k);
      // With two measures, one transport is the best step for both.
      for (const k of order.length <= 2 ? order : order.slice(-1)) this.settled.add(k);
    }
    this.history.push(this.objectiveOf(this.tuples));
  }

  get masses(): Float64Array {
    return this.tuples.masses;
  }

  /** The residual is the share of the objective gained since each other measure last had its step. */
  descend(): Effort {
    const { order, history, settled, session } = this;
    const { tolerance, maxIterations = DEFAULT_STEPS } = session.settings;
    const mostTuples = MOST_TUPLES * sum(order.map((k) => this.clouds[k].masses.length));
    // The gains of the last K − 1 steps. The one before those left nothing for its own measure.
    const gains = order.filter((k) => !settled.has(k)).map(() => 1);
    for (let iterations = 0; ; iterations++) {
      const residual = Math.min(sum(gains), 1);
      if (residual <= tolerance || iterations >= maxIterations)
        return { residual, iterations, isSpent: iterations >= maxIterations };
      session.report("descent", iterations, residual);

      const k = order[iterations % order.length];
      const tuples = this.joined(k);
      const [before, after] = [history[history.length - 1], this.objectiveOf(tuples)];
      const gainsAny = after < before * (1 - ROUNDED_GAIN);
      const fits = tuples.masses.length <= mostTuples;
      gains.shift();
      gains.push(gainsAny && fits ? 1 - after / before : 0);
      if (gainsAny && !fits) continue;
      if (gainsAny) {
        this.tuples = tuples;
        history.push(after);
        settled.clear();
      }
      settled.add(k);
    }
  }

  /** Puts the tuples in the order of one measure's points. */
  sortBy(k: number): void {
    const order = sortedOrder(Float64Array.from(this.tuples.picks.get(k) ?? []));
    this.tuples = selected(this.tuples, order, gather(this.masses, order));
  }

  /** The barycenter: each tuple's weighted mean of these points, which may be in any units. */
  points(pointsOf = this.clouds.map(({ points }) => points)): Float64Array {
    return this.meansOf(this.tuples, pointsOf);
  }

  /**
   * Small clouds get optimal plans to all the measures. Large ones keep the tuples' own if the
   * descent has converged, since matching them anew then gains little.
   */
  outcome(effort: Effort): Outcome {
    const { session, masses, dim, history } = this;
    const rows = { points: this.points(), masses, dim };
    const couplings = this.clouds.map((cloud, k): ValuedCoupling => {
      const [potential, columns] = [this.potentials[k], this.tuples.picks.get(k)];
      const isKept = this.settled.has(k) || (!effort.isSpent && gainsFromGuess(rows, cloud));
      if (!isKept || !potential || !columns)
        return coupleUnordered(session, rows, cloud, potential);
      return {
        potential,
        images: gather(cloud.points, columns, dim),
        value: this.costOf(this.tuples, rows.points, k),
        entries: () => ({ rows: range(masses.length), columns, masses }),
      };
    });
    const objective = sum(couplings.map(({ value }, k) => this.weights[k] * value)) / 2;
    return { ...effort, points: rows.points, couplings, history: history.with(-1, objective) };
  }

  /** A running mean, so that equal points give that very point. */
  private meansOf({ masses, picks }: Tuples, pointsOf: Float64Array[]): Float64Array {
    const { dim, weights } = this;
    const means = new Float64Array(masses.length * dim);
    let total = 0;
    for (const [k, own] of picks) {
      const points = pointsOf[k];
      const share = weights[k] / (total += weights[k]);
      for (let t = 0, at = 0; t < own.length; t++) {
        for (let c = own[t] * dim; at < (t + 1) * dim; at++, c++)
          means[at] += share * (points[c] - means[at]);
      }
    }
    return means;
  }

  private costOf({ masses, picks }: Tuples, means: Float64Array, k: number): number {
    const { dim } = this;
    const { points } = this.clouds[k];
    const own = picks.get(k) ?? [];
    let cost = 0;
    for (let t = 0; t < own.length; t++)
      cost += masses[t] * squaredDistance(means, points, dim, t * dim, own[t] * dim);
    return cost;
  }

  private objectiveOf(tuples: Tuples): number {
    const means = this.meansOf(
      tuples,
      this.clouds.map(({ points }) => points),
    );
    return sum(this.order.map((k) => this.weights[k] * this.costOf(tuples, means, k))) / 2;
  }

  /** Joins k by the transport from these points of the tuples, and returns them for the new tuples. */
  private split(points: Float64Array, k: number): Float64Array {
    const { masses, dim } = this;
    const plan = coupleUnordered(this.session, { points, masses, dim }, this.clouds[k]).entries();
    this.tuples = selected(this.tuples, plan.rows, plan.masses);
    this.tuples.picks.set(k, plan.columns);
    return gather(points, plan.rows, dim);
  }

  /** The best tuples that agree with the present ones in all but measure k. */
  private joined(k: number): Tuples {
    const { clouds, weights, dim } = this;
    const held = withoutMeasure(this.tuples, k);
    const rows = {
      points: this.meansOf(
        held,
        clouds.map(({ points }) => points),
      ),
      masses: held.masses,
      dim,
    };

    // The barycenter is (1 − share)·row + share·x, so its h is (1 − share)·the rows' + share·½|x|².
    const others = [...held.picks.keys()];
    const share = weights[k] / sum([k, ...others].map((one) => weights[one]));
    const halves = halfSquares(clouds[k].points, dim);
    // After a step, an entropic solve guesses better than the old potential does.
    const known =
      gainsFromGuess(rows, clouds[k]) || share > 1 - 1e-6 ? undefined : this.potentials[k];
    const guess = known?.map((h, i) => (h - share * halves[i]) / (1 - share));
    const solved = coupleUnordered(this.session, rows, clouds[k], guess);
    this.potentials[k] = solved.potential.map((h, i) => h + share * (halves[i] - h));
    if (others.length === 1) {
      const own = halfSquares(rows.points, dim).map(
        (half, j) => half + share * (solved.rowPotential[j] - half),
      );
      this.potentials[others[0]] = scatter(own.slice(), own, held.picks.get(others[0]) ?? range(0));
    }

    const plan = solved.entries();
    const tuples = selected(held, plan.rows, plan.masses);
    tuples.picks.set(k, plan.columns);
    return tuples;
  }
}

function selected(
  { picks }: Pick<Tuples, "picks">,
  indices: Uint32Array,
  masses: Float64Array,
): Tuples {
  const chosen = [...picks].map(([k, own]) => [k, indices.map((t) => own[t])] as const);
  return { masses, picks: new Map(chosen) };
}

/** Tuples that differ only in measure k become one. */
function withoutMeasure(tuples: Tuples, k: number): Tuples {
  const picks = new Map(tuples.picks);
  if (!picks.delete(k)) return tuples;
  const keys = new Float64Array(tuples.masses.length * picks.size);
  [...picks.values()].forEach((own, m) =>
    own.forEach((pick, t) => (keys[t * picks.size + m] = pick)),
  );
  const { firsts, places } = findRepeats(keys, picks.size);
  return selected({ picks }, firsts, massesAt(places, tuples.masses, firsts.length));
}
