import type { Extrapolation } from "../../backend/backend.js";
import { clamped, isHeld } from "../../measure/box.js";
import { pace } from "../../numeric/pace.js";
import { Span } from "../../numeric/span.js";
import {
  addScaled,
  dot,
  gather,
  halfSquares,
  range,
  scaled,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import type { Outcome } from "../plans/coupling.js";
import { bestColumns } from "../plans/implicit.js";
import type { Session } from "../session.js";
import { hessiansAt, type Term } from "./map-hessians.js";

/** Stands in for ε = 0: it moves a point by about as much, times a logarithm. */
const SHARPEST_EPSILON = 1e-11;
/** At a small ε even a sample point sits on kinks, which must be approached from a blur this wide. */
const FIRST_BLUR = 0.01;
const EPSILON_RATIO = 10;
/** Newton's step at the end of a stage, in its ε; and at the end of all. Both times 1 + |z|. */
const STAGE_STEP = 0.01;
const FINAL_STEP = 1e-11;
const MOST_TRIALS = 400;
/** Armijo's rule, and the step below which only rounding is left to search. */
const SUFFICIENT_FALL = 0.1;
const SHORTEST_LENGTH = 1e-14;
/** So that rounding does not leave a point just short of a bound. */
const JUST_BEYOND = 1 + 1e-6;

interface Mapped {
  points: Float64Array;
  residual: number;
  iterations: number;
}

/** Damped Newton on one point. */
interface Search {
  query: number;
  value: number;
  /** Uphill. */
  step: Float64Array;
  slope: number;
  length: number;
}

/**
 * Rows without mass follow the map, as accurately as the solution is known. An exact one is blurred by
 * its own error bound, since the kinks below that are noise, and cost most of Newton's steps.
 */
export function mapMassless(
  session: Session,
  problem: Extrapolation,
  epsilon: number,
  {
    points,
    couplings,
    self,
    errorBound = 0,
  }: Pick<Outcome, "points" | "couplings" | "self" | "errorBound">,
  rows: Float64Array,
): Float64Array {
  const potentials = couplings.map(({ potential }) => potential);
  const blurred = epsilon || Math.max(errorBound ** 2 / problem.time, SHARPEST_EPSILON);
  const error = epsilon > 0 ? session.settings.tolerance : errorBound;
  const map = new ExtrapolationMap(session, problem, blurred, points, potentials, self?.potential);
  return map.at(rows, Math.max(error / 10, FINAL_STEP)).points;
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
  private readonly dim: number;

  constructor(
    private readonly session: Session,
    private readonly problem: Extrapolation,
    epsilon: number,
    private readonly points: Float64Array,
    potentials: Float64Array[],
    selfPotential?: Float64Array,
  ) {
    const { anchor, sources, weights, time } = problem;
    this.terms = sources.map((cloud, k) => ({
      cloud,
      potential: potentials[k],
      weight: (time - 1) * weights[k],
    }));
    if (selfPotential) {
      this.terms.push({ cloud: { ...anchor, points }, potential: selfPotential, weight: 1 - time });
    }
    this.curvature = selfPotential ? time : 1;
    this.epsilon = epsilon || SHARPEST_EPSILON;
    this.dim = anchor.dim;
  }

  /**
   * Each point starts from the nearest sample's image, with ε falling from their squared distance.
   * `residual` is the longest Newton step left, which should be `finalStep`.
   */
  at(queries: Float64Array, finalStep = FINAL_STEP): Mapped {
    const { session, dim, epsilon } = this;
    if (queries.length === 0) return { points: queries, residual: 0, iterations: 0 };
    const { anchor, box } = this.problem;
    const lists = [
      queries,
      this.points,
      anchor.points,
      ...this.terms.map(({ cloud }) => cloud.points),
    ];
    if (!box && sum(lists.map(({ length }) => length / dim)) < dim / 2)
      return this.atInSpan(queries, lists, finalStep);
    const nearest = bestColumns(session, queries, anchor, halfSquares(anchor.points, dim)).columns;
    const least = Math.max(epsilon, FIRST_BLUR ** 2);
    const stages = nearest.map((j, q) => {
      pace(dim);
      const square = squaredDistance(queries, anchor.points, dim, q * dim, j * dim);
      return Math.log(Math.max(square, least) / epsilon) / Math.log(EPSILON_RATIO);
    });
    const order = dim > 1 ? session.backend.order(queries, dim) : range(queries.length);
    const mapped = { points: gather(this.points, nearest, dim), residual: 0, iterations: 0 };
    for (let above = stages.reduce((most, own) => Math.max(most, own)); above >= 0; above--) {
      const chosen = order.filter((q) => stages[q] >= above);
      const blurred = epsilon * EPSILON_RATIO ** above;
      const enough = above === 0 ? finalStep : STAGE_STEP * blurred;
      const stage = this.minimize(queries, mapped.points, chosen, blurred, enough);
      mapped.residual = stage.residual;
      mapped.iterations += stage.iterations;
    }
    return mapped;
  }

  /** Far fewer points than dimensions are mapped in their own span. */
  private atInSpan(queries: Float64Array, lists: Float64Array[], finalStep: number): Mapped {
    const { session, problem, terms } = this;
    const span = new Span(this.dim, lists, session.check);
    if (span.dim === 0) return { points: queries, residual: 0, iterations: 0 };
    const [anchor, ...sources] = [problem.anchor, ...problem.sources].map((cloud) =>
      span.projectMeasure(cloud),
    );
    const potentials = terms.map(({ potential }) => potential);
    const map = new ExtrapolationMap(
      session,
      { ...problem, anchor, sources },
      this.epsilon,
      span.project(this.points),
      potentials,
      potentials.at(sources.length),
    );
    const mapped = map.at(span.project(queries), finalStep);
    return { ...mapped, points: span.lift(mapped.points) };
  }

  /** Moves the chosen points in place. They share each pass of the backend. */
  private minimize(
    y: Float64Array,
    z: Float64Array,
    chosen: Uint32Array,
    epsilon: number,
    enough: number,
  ) {
    const { dim } = this;
    let open = Array.from(chosen, (query): Search => {
      return { query, value: Infinity, step: new Float64Array(dim), slope: 0, length: 0 };
    });
    let [residual, iterations] = [0, 0];
    for (; open.length > 0; iterations++) {
      const trials = new Float64Array(open.length * dim);
      open.forEach(({ query, step, length }, p) => {
        for (let k = 0; k < dim; k++) trials[p * dim + k] = z[query * dim + k] - length * step[k];
      });
      trials.set(clamped(trials, this.problem.box));
      const targets = gather(
        y,
        Uint32Array.from(open, ({ query }) => query),
        dim,
      );
      const { values, gradients, stepAt } = this.expand(targets, trials, epsilon);
      open = open.filter((search, p) => {
        const { query, value, length, slope } = search;
        const noise = 1e-15 * this.problem.time * (1 + Math.abs(values[p]));
        if (values[p] <= value - SUFFICIENT_FALL * length * slope + noise) {
          for (let k = 0; k < dim; k++) z[query * dim + k] = trials[p * dim + k];
          search.step = this.withinBox(stepAt(p), trials.subarray(p * dim));
          search.slope = dot(search.step, gradients, dim, 0, p * dim);
          search.value = values[p];
          search.length = 1;
        } else {
          // The step crossed a ridge, which is about where the tangents at its two ends meet.
          const slopeThere = -dot(search.step, gradients, dim, 0, p * dim);
          const meeting = (slopeThere - (values[p] - value) / length) / (slopeThere + slope);
          search.length *= meeting > 1e-4 ? Math.min(meeting, 0.5) : 0.1;
        }
        const left = Math.sqrt(dot(search.step, search.step));
        const reach = 1 + Math.sqrt(dot(z, z, dim, query * dim, query * dim));
        const goesOn =
          left > enough * reach && search.length > SHORTEST_LENGTH && iterations < MOST_TRIALS;
        if (!goesOn) residual = Math.max(residual, left);
        return goesOn;
      });
    }
    return { residual, iterations: iterations - 1 };
  }

  /** An uphill step from z, cut so that going against it ends on the first bound that it meets. */
  private withinBox(step: Float64Array, z: Float64Array): Float64Array {
    if (!this.problem.box) return step;
    const ends = clamped(
      step.map((entry, k) => z[k] - entry),
      this.problem.box,
    );
    const open = step.map((entry, k) => (ends[k] === z[k] ? 0 : entry));
    const share = open.reduce(
      (least, entry, k) => (entry === 0 ? least : Math.min(least, (z[k] - ends[k]) / entry)),
      1,
    );
    return scaled(open, Math.min(share * JUST_BEYOND, 1));
  }

  /** The value and the gradient at each z, and a function for Newton's step there. */
  private expand(y: Float64Array, z: Float64Array, epsilon: number) {
    const { session, dim, curvature } = this;
    const { time } = this.problem;
    const count = z.length / dim;
    const values = halfSquares(z, dim).map(
      (half, p) => curvature * half - time * dot(z, y, dim, p * dim, p * dim),
    );
    const gradients = z.map((coordinate, at) => curvature * coordinate - time * y[at]);
    const hessians = hessiansAt(session, { points: z, dim, curvature, epsilon, time });
    const rows = { points: z, dim, masses: new Float64Array(count).fill(1 / count) };
    for (const term of this.terms) {
      const { cloud: columns, potential, weight } = term;
      const { moments } = hessians;
      const sums = session.backend.pass({
        rows,
        columns,
        potential,
        epsilon,
        slack: 1e-14,
        moments,
      });
      session.countPasses(Math.min(count / this.problem.anchor.masses.length, 1));
      addScaled(values, weight, sums.rowPotential);
      addScaled(gradients, weight, sums.means);
      hessians.add(term, sums.covariances);
    }
    // A coordinate that the box holds has no gradient, and takes no part in the Hessian.
    const { box } = this.problem;
    const free = z.map((coordinate, at) =>
      box && isHeld(box, at % dim, coordinate, gradients[at]) ? 0 : 1,
    );
    free.forEach((share, at) => (gradients[at] *= share));
    const stepAt = (p: number) =>
      hessians.solve(p, gradients.slice(p * dim, (p + 1) * dim), free.subarray(p * dim));
    return { values, gradients, stepAt };
  }
}
