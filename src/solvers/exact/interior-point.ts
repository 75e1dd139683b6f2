// A primal–dual interior-point method, with the predictor and corrector of Mehrotra, "On the
// implementation of a primal-dual interior point method" (1992).
import { addScaled, dot, scaled, sum } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import type { Extrapolation } from "../entropic.js";
import { PlanBuilder } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { Layout, Newton, type Shortfalls, type Variables } from "./newton.js";
import type { Support } from "./support.js";

/** How much of the way to the boundary a step goes. */
const REACH = 0.99;
/**
 * Gondzio's rule: try for a step this much longer, with each πσ pulled within a factor of μw.
 * It saves 12% of the iterations.
 */
const CORRECTION = { most: 2, below: 0.9, hope: 0.3, leastGain: 0.01, low: 0.1, high: 10 };
/** A new edge starts with this share of the central path's mass, since several join each row. */
const FIRST_MASS = 0.2;
/** μ goes no lower than leaves this share of the aim, so that the next round can start from here. */
const LEAST_SHARE_OF_AIM = 1 / 4;
const SHORTEST_STEP = 1e-8;
/** Below this complementarity, Newton's equations are ill-conditioned enough to need refining. */
const REFINE_BELOW = 1e-8;
const RADIUS_GROWTH = 2;
const PARTS = ["points", "potential", "masses", "slacks"] as const;

/** Z and h. The masses come from the support. */
interface Start {
  points: Float64Array;
  potentials: Float64Array[];
  /** μ, by which the start is pushed inside. */
  barrier: number;
  /** About how far the first steps may move h. */
  radius: number;
}

function moved(from: Variables, length: number, step: Variables): Variables {
  const [points, potential, masses, slacks] = PARTS.map((part) =>
    addScaled(from[part].slice(), length, step[part]),
  );
  return { points, potential, masses, slacks };
}

/**
 * Mehrotra's predictor–corrector method for the multi-plan weak transport problem on a support:
 *
 *   minimise ½‖tY − (t−1) Σ λₖ bary(πₖ)‖² over couplings πₖ.
 *
 * It follows πσ = μw, with w the smaller mass at an edge's ends, so light points get their share.
 */
export class InteriorPoint {
  at: Variables;
  private readonly layout: Layout;
  private readonly newton: Newton;
  private readonly shares: Float64Array;
  /** s, by edge. */
  private readonly strengths: Float64Array;
  private shortfalls: Shortfalls;
  private radius: number;

  constructor(
    session: Session,
    problem: Extrapolation,
    support: Support,
    { points, potentials, barrier: mu, radius }: Start,
  ) {
    this.radius = radius;
    this.layout = new Layout(problem, support);
    this.newton = new Newton(session, this.layout);
    const { columns, groupStarts, planCount } = support;
    const { coordinates, columnMasses, dim } = this.layout;
    const potential = new Float64Array(support.columnCount);
    potentials.forEach((part, k) => potential.set(part, support.columnStarts[k]));
    const length = columns.length + this.layout.bounds.places.length;
    const [masses, slacks] = [new Float64Array(length), new Float64Array(length)];
    this.shares = new Float64Array(length);
    this.strengths = masses.map((_, e) =>
      e < columns.length ? this.layout.strengths[columns[e]] : 1,
    );
    for (let group = 0; group + 1 < groupStarts.length; group++) {
      const j = Math.floor(group / planCount);
      let least = Infinity;
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        slacks[e] =
          potential[columns[e]] - dot(points, coordinates, dim, j * dim, columns[e] * dim);
        least = Math.min(least, slacks[e]);
      }
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        slacks[e] = slacks[e] - least + mu;
        this.shares[e] = Math.min(problem.anchor.masses[j], columnMasses[columns[e]]);
        masses[e] = Math.max(support.masses[e], (FIRST_MASS * mu * this.shares[e]) / slacks[e]);
      }
    }
    this.at = { points: points.slice(), potential, masses, slacks };
    this.startBounds(mu);
    this.shortfalls = this.shortfallsAt(this.at);
  }

  /** A multiplier starts as the pressure on its bound, and its slack so that the two make about μ. */
  private startBounds(mu: number): void {
    const { bounds, problem, support, dim } = this.layout;
    if (bounds.perRow === 0) return;
    const { points, masses, slacks } = this.at;
    const pressures = this.shortfallsAt(this.at).points;
    bounds.places.forEach((place, c) => {
      const e = support.columns.length + c;
      const mass = (this.shares[e] = problem.anchor.masses[Math.floor(place / dim)]);
      const distance = Math.max(bounds.signs[c] * (points[place] - bounds.levels[c]), 0);
      const pressure = Math.max((-bounds.signs[c] * pressures[place]) / mass, 0);
      slacks[e] = distance + mu / (Math.sqrt(mu) + pressure);
      masses[e] = (mu * mass) / slacks[e];
    });
  }

  /** About the duality gap on the support: complementarity, plus the price of what is missing. */
  gap(): number {
    const { rows, columns, points } = this.shortfalls;
    const { problem, strengths, dim } = this.layout;
    let gap = this.complementarity(this.at);
    rows.forEach(
      (short, g) =>
        (gap += (problem.time - 1) * problem.weights[g % problem.weights.length] * Math.abs(short)),
    );
    columns.forEach((short, i) => (gap += strengths[i] * Math.abs(short)));
    points.forEach(
      (short, at) => (gap += short ** 2 / 2 / problem.anchor.masses[Math.floor(at / dim)]),
    );
    const firstBound = this.layout.support.columns.length;
    this.shortfalls.bounds.forEach(
      (short, c) => (gap += this.at.masses[firstBound + c] * Math.abs(short)),
    );
    return gap;
  }

  /** Takes one step towards a gap of `aim`. Returns false, and stays, if rounding has spoilt it. */
  advance(aim: number): boolean {
    const { at, newton, shares, shortfalls } = this;
    const now = this.complementarity(at);
    const weight = dot(shares, this.strengths);
    // Where a sparse support leaves h free, the barrier would push it to infinity. This holds each
    // step to about the radius, and fades with μ.
    newton.factorize(at, now / weight / this.radius ** 2);

    const wanted = scaled(at.masses, -1);
    const predicted = newton.step(shortfalls, wanted);
    const then = this.complementarity(
      moved(at, Math.min(1, this.longestStep(predicted)), predicted),
    );
    const mu = Math.max(Math.min(then / now, 1) ** 2 * now, aim * LEAST_SHARE_OF_AIM) / weight;
    for (let e = 0; e < wanted.length; e++) {
      wanted[e] += (mu * shares[e] - predicted.masses[e] * predicted.slacks[e]) / at.slacks[e];
    }
    let step = this.centre(newton.step(shortfalls, wanted), wanted, mu);
    if (now < REFINE_BELOW) {
      step = moved(step, 1, newton.step(this.shortfallsAt(moved(at, 1, step)), wanted.fill(0)));
    }
    const length = Math.min(1, REACH * this.longestStep(step));
    if (!(length > SHORTEST_STEP) || !Number.isFinite(sum(step.slacks) + sum(step.masses)))
      return false;
    this.at = moved(at, length, step);
    this.shortfalls = this.shortfallsAt(this.at);
    // A step makes up its own share of what the columns lack, unless the radius has held it back.
    const [before, after] = [shortfalls, this.shortfalls].map(({ columns }) =>
      sum(columns.map(Math.abs)),
    );
    if (before - after < (length * before) / 2 && after > aim * LEAST_SHARE_OF_AIM)
      this.radius *= RADIUS_GROWTH;
    return true;
  }

  /** Gondzio's corrections: lengthens a step by pulling in the products πσ that cut it short. */
  private centre(step: Variables, wanted: Float64Array, mu: number): Variables {
    const { masses, slacks } = this.at;
    let length = this.longestStep(step);
    for (let count = 0; count < CORRECTION.most && length < CORRECTION.below; count++) {
      const hoped = Math.min(1, length + CORRECTION.hope);
      for (let e = 0; e < wanted.length; e++) {
        const product = (masses[e] + hoped * step.masses[e]) * (slacks[e] + hoped * step.slacks[e]);
        const target = mu * this.shares[e];
        const lift =
          Math.min(Math.max(product, CORRECTION.low * target), CORRECTION.high * target) - product;
        wanted[e] += Math.max(lift, -CORRECTION.high * target) / slacks[e];
      }
      const corrected = this.newton.step(this.shortfalls, wanted);
      const longer = this.longestStep(corrected);
      if (!(longer > length + CORRECTION.leastGain)) break;
      [step, length] = [corrected, longer];
    }
    return step;
  }

  potentials(): Float64Array[] {
    const { columnStarts } = this.layout.support;
    return columnStarts.slice(1).map((end, k) => this.at.potential.slice(columnStarts[k], end));
  }

  /** The plans, without the edges that have over `mostSlack` and under the share `leastShare`. */
  plans(mostSlack = Infinity, leastShare = 0): SparsePlan[] {
    const { columns, groupStarts, columnStarts, planCount } = this.layout.support;
    const plans = Array.from({ length: planCount }, () => new PlanBuilder());
    for (let group = 0; group + 1 < groupStarts.length; group++) {
      const k = group % planCount;
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        if (this.at.slacks[e] > mostSlack && this.at.masses[e] < leastShare * this.shares[e])
          continue;
        plans[k].add((group - k) / planCount, columns[e] - columnStarts[k], this.at.masses[e]);
      }
    }
    return plans.map((plan) => plan.finish());
  }

  private complementarity({ masses, slacks }: Variables): number {
    let total = 0;
    for (let e = 0; e < masses.length; e++) total += this.strengths[e] * masses[e] * slacks[e];
    return total;
  }

  private longestStep(step: Variables): number {
    const { masses, slacks } = this.at;
    let steepest = 0;
    for (let e = 0; e < masses.length; e++) {
      steepest = Math.max(steepest, -step.masses[e] / masses[e], -step.slacks[e] / slacks[e]);
    }
    return 1 / steepest;
  }

  private shortfallsAt(variables: Variables): Shortfalls {
    const { problem, support, coordinates, columnMasses, dim } = this.layout;
    const { anchor, time } = problem;
    const { groupStarts, planCount } = support;
    const { masses } = variables;
    const rows = new Float64Array(groupStarts.length - 1);
    const columns = columnMasses.slice();
    const points = variables.points.map(
      (z, at) => anchor.masses[Math.floor(at / dim)] * (time * anchor.points[at] - z),
    );
    for (let group = 0; group < rows.length; group++) {
      const j = Math.floor(group / planCount);
      rows[group] = anchor.masses[j];
      for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
        const i = support.columns[e];
        rows[group] -= masses[e];
        columns[i] -= masses[e];
        for (let k = 0; k < dim; k++)
          points[j * dim + k] -= this.strengths[e] * masses[e] * coordinates[i * dim + k];
      }
    }
    const { places, signs, levels } = this.layout.bounds;
    const bounds = levels.map((level, c) => {
      const e = support.columns.length + c;
      points[places[c]] += signs[c] * masses[e];
      return signs[c] * (variables.points[places[c]] - level) - variables.slacks[e];
    });
    return { rows, columns, points, bounds };
  }
}
