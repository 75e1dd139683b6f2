import { invalid } from "../../errors.js";
import type { Box } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import type { Frame } from "../../measure/frame.js";
import type { Placed } from "../../measure/placed.js";
import { addScaled, areEqual, range, sum } from "../../numeric/vectors.js";
import { Descent, type Start, startFrom } from "../../solvers/dc/descent.js";
import { descendExactly } from "../../solvers/dc/exact-descent.js";
import { descendProximally } from "../../solvers/dc/proximal.js";
import { betterParticles, chooseBase } from "../../solvers/dc/base.js";
import { equalCells, nudged, randomStart } from "../../solvers/dc/starts.js";
import { Entropic } from "../../solvers/entropic.js";
import { exactUnit, extrapolateExactly } from "../../solvers/exact/extrapolation.js";
import { Functional } from "../../solvers/functional.js";
import type { Coupling, Outcome } from "../../solvers/plans/coupling.js";
import { transformAt } from "../../solvers/plans/implicit.js";
import type { Session } from "../../solvers/session.js";
import type { BarycenterResult, Measure } from "../../types.js";
import { Family } from "./family.js";
import { solveMultiMarginal, type Split, splitAndDescend } from "./free-masses.js";
import type { Method } from "./method.js";

/** An outcome with the particles' masses, and the measure whose rows they are, if any. */
interface Found extends Split {
  rowsOf?: Placed;
}

/** Solves barycenters of the particles of one frame, by one method. */
export class BarycenterSolver {
  private readonly entropic: Entropic;
  /** Each measure's transport to itself. */
  private readonly selves = new Map<Placed, Coupling>();
  /** The last solve, if they are `chained`. */
  private last?: Found;

  constructor(
    private readonly session: Session,
    private readonly frame: Frame,
    readonly method: Method,
  ) {
    const sizes = method.relativeEpsilon > 0 ? frame.extent.sizes : undefined;
    this.entropic = new Entropic(session, method.relativeEpsilon, { sizes });
  }

  /** The frame has the measures whose weights are not 0. */
  solve(weights: Float64Array): BarycenterResult {
    if (this.method.solver === "proximal" && weights.some((weight) => weight < 0)) {
      throw invalid('options.method "proximal" needs weights ≥ 0, got a negative one');
    }
    const family = new Family(this.session, this.frame.measures, weights);
    return this.describe(family, this.find(family));
  }

  private find(family: Family): Found {
    const { session, frame, method } = this;
    if (method.guide) {
      const { points, masses } = new BarycenterSolver(session, frame, method.guide).find(family);
      const guide = { points, masses, dim: family.mean.length };
      return method.solver === "multi-marginal"
        ? solveMultiMarginal(session, family, guide)
        : splitAndDescend(session, frame, family, guide, this.boxFor(family));
    }
    if (method.solver === "multi-marginal") {
      if (session.settings.particles === "free") return solveMultiMarginal(session, family);
      const base = chooseBase(family.clouds, family.weights);
      return {
        ...solveMultiMarginal(session, family, undefined, base),
        rowsOf: family.members[base],
      };
    }
    if (method.debias) this.solveSelves(family);
    const found =
      method.solver === "interior-point" ? this.solveConvex(family) : this.solveFromStarts(family);
    if (session.settings.chained) this.last = found;
    return found;
  }

  private boxFor({ mean }: Family): Box | undefined {
    return this.frame.localBox(this.session.settings.bounds, mean);
  }

  private solveSelves({ members }: Family): void {
    const { entropic, session } = this;
    const unknown = members.filter((one) => !this.selves.has(one));
    const { tolerance } = session.settings;
    session
      .solve(unknown.map(({ cloud }) => entropic.transport(cloud, undefined, tolerance / 2)))
      .forEach(({ plans: [plan] }, k) => this.selves.set(unknown[k], plan));
  }

  /** With one positive weight at ε = 0, the barycenter is an extrapolation. */
  private solveConvex(family: Family): Found {
    const { tolerance, maxIterations } = this.session.settings;
    const { members, clouds, weights } = family;
    const positive = weights.findIndex((weight) => weight > 0);
    const time = weights[positive];
    const anchor = clouds[positive];
    const sources = clouds.toSpliced(positive, 1);
    const negatives = weights.toSpliced(positive, 1);
    const shares = negatives.map((weight) => weight / sum(negatives));
    const problem = { anchor, sources, weights: shares, time, box: this.boxFor(family) };
    const unit = exactUnit(this.frame, problem, tolerance);
    const outcome = extrapolateExactly(this.session, problem, tolerance * unit, maxIterations);
    const couplings = outcome.couplings.toSpliced(positive, 0, outcome.anchorCoupling());
    return {
      ...outcome,
      residual: outcome.residual / unit,
      couplings,
      masses: anchor.masses,
      rowsOf: members[positive],
    };
  }

  private solveFromStarts(family: Family): Found {
    const { starts = 1, seed = 0, onlyStart } = this.session.settings;
    const { cloud, rowsOf, start } = this.firstStart(family);
    const functional = new Functional(
      cloud.masses,
      family.clouds,
      family.weights,
      this.method.debias,
      this.boxFor(family),
    );
    const run = (index: number) =>
      this.descend(
        functional,
        index === 0
          ? start
          : {
              points: randomStart(cloud, this.frame.extent.deviations, seed, index),
              potentials: [],
            },
      );
    const { tolerance } = this.session.settings;
    const standing = ({ residual, history }: Outcome) => ({
      converged: residual <= tolerance,
      objective: history[history.length - 1],
    });
    let best = run(onlyStart ?? 0);
    for (let index = 1; onlyStart === undefined && index < starts; index++) {
      const outcome = run(index);
      if (isBetter(standing(outcome), standing(best))) best = outcome;
    }
    return { ...best, masses: cloud.masses, rowsOf };
  }

  private descend(functional: Functional, start: Start): Outcome {
    const { method, tolerance, maxIterations } = this.session.settings;
    if (this.method.relativeEpsilon === 0)
      return descendExactly(this.session, this.frame, functional, start);
    if (method === "proximal") return descendProximally(this.entropic, functional, start);
    return new Descent(this.entropic, functional, start, tolerance).run(
      maxIterations,
      method === "sista",
    );
  }

  private firstStart(family: Family): { cloud: Cloud; rowsOf?: Placed; start: Start } {
    const { session, frame, last } = this;
    const { particles, warmStart: warm } = session.settings;
    const baseOf = () => family.members[chooseBase(family.clouds, family.weights)];
    const base = particles === undefined || particles === "free" ? baseOf() : undefined;
    const given = typeof particles === "object" ? frame.placeParticles(particles) : undefined;
    const own = base?.repeats ? frame.placeParticles(base.input) : (base ?? given);
    const better =
      base && own && betterParticles(session, family.clouds, family.weights, base.cloud, own.cloud);
    const rowsOf = better ? undefined : own;
    // The last solve's particles serve again, unless another base would give them other masses.
    const fixed = better ?? rowsOf?.cloud;
    if (last && (!fixed || areEqual(fixed.masses, last.masses))) {
      return {
        cloud: { ...last, dim: family.mean.length },
        rowsOf: last.rowsOf,
        start: startFrom(last),
      };
    }
    const cloud = fixed ?? equalCells(session, baseOf().cloud, Number(particles));
    // A warm start lends its points, if it has as many as the result must. The masses stay.
    if (!given && warm?.measure?.masses.length === cloud.masses.length) {
      const masses = rowsOf?.withoutMassless().masses ?? cloud.masses;
      const placed = frame.placeParticles({ ...warm.measure, masses });
      const potentials = family.guesses(warm.potentials, placed.mean);
      const start = { points: placed.cloud.points, potentials, mayBeAnswer: true };
      return { cloud: placed.cloud, rowsOf: placed, start };
    }
    // If a measure is nearly the particles' own, its own potential is nearly the answer.
    const potentials = family.members.map((one) => this.selves.get(one)?.potential);
    const alone = base && family.members.length === 1;
    const points = alone
      ? cloud.points
      : nudged(cloud.points, frame.extent.deviations, this.method.relativeEpsilon);
    const selfPotential = base && base === rowsOf ? this.selves.get(base)?.potential : undefined;
    return { cloud, rowsOf, start: { points, potentials, selfPotential } };
  }

  private describe(family: Family, found: Found): BarycenterResult {
    const { session, frame } = this;
    const { points, masses, couplings, errorBound } = found;
    const cloud = { points, masses, dim: family.mean.length };
    const epsilon = this.method.relativeEpsilon;
    const own = family.members.map(
      (one, k) => family.weights[k] * (this.selves.get(one)?.value ?? 0),
    );
    const constant = family.costOfMeans() / 2 - (sum(own) * frame.scale ** 2) / 4;
    const history = found.history.map((value) => value * frame.scale ** 2 + constant);
    const { measure, rowMap } = this.arrange(family, found);
    return {
      measure,
      objective: history[history.length - 1],
      history,
      potentials:
        session.settings.details === false
          ? []
          : family.potentials(couplings, cloud, family.mean, epsilon),
      ...(errorBound === undefined ? {} : { errorBound: errorBound * frame.scale }),
      ...family.plansIfAsked(couplings, cloud, rowMap, epsilon),
      ...session.conclude({ ...this.method, ...found }),
    };
  }

  /**
   * The particles in their measure's row order. Rows without mass stay only where the caller gave
   * the particles; they go to Σ wᵢBᵢ.
   */
  private arrange(family: Family, { points, masses, couplings, rowsOf, restored }: Found) {
    const dim = family.mean.length;
    const restore = (rows: Float64Array) =>
      this.frame.restoreWithin(rows, family.mean, this.session.settings.bounds);
    if (!rowsOf) {
      const measure: Measure = { points: restored ?? restore(points), dim, masses: masses.slice() };
      return { measure, rowMap: { rows: range(masses.length) } };
    }
    const keepsRows = typeof this.session.settings.particles === "object";
    const massless = keepsRows ? rowsOf.masslessPoints() : new Float64Array();
    const masslessImages = new Float64Array(massless.length);
    family.clouds.forEach((target, k) => {
      const { means } = transformAt(
        this.session,
        massless,
        target,
        couplings[k].potential,
        this.method.relativeEpsilon,
      );
      addScaled(masslessImages, family.weights[k], means);
    });
    const arranged = keepsRows ? rowsOf : rowsOf.withoutMassless();
    const measure: Measure = {
      points: restored
        ? arranged.inInputOrder(restored, masslessImages)
        : restore(arranged.inInputOrder(points, masslessImages)),
      dim,
      masses: arranged.masses.slice(),
    };
    return { measure, rowMap: arranged };
  }
}

type Standing = Pick<BarycenterResult, "converged" | "objective">;

/** Of two starts, the one with the lower objective; a converged one wins a near tie. */
export function isBetter(challenger: Standing, holder: Standing): boolean {
  const nearTie =
    Math.abs(challenger.objective - holder.objective) <= 1e-9 * Math.abs(holder.objective);
  if (nearTie) return challenger.converged && !holder.converged;
  return challenger.objective < holder.objective;
}
