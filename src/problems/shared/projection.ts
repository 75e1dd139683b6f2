// The projection of V onto {· ≤ ν} is the K-to-1 problem with K = 1, t = 2 and Y = V/2. It is the
// barycentric image of that problem's plan, and so is dominated by ν whatever the accuracy.
import type { Frame } from "../../measure/frame.js";
import type { Placed } from "../../measure/placed.js";
import { stationarityOf } from "../../numeric/residuals.js";
import {
  difference,
  meanSquare,
  rootMeanSquare,
  scaled,
  squaredDistance,
} from "../../numeric/vectors.js";
import { extrapolateEntropically } from "../../solvers/dc/extrapolation.js";
import { Entropic, type Extrapolation } from "../../solvers/entropic.js";
import { certify } from "../../solvers/exact/certificate.js";
import {
  type ExactOutcome,
  exactUnit,
  extrapolateExactly,
  outcomeOf,
} from "../../solvers/exact/extrapolation.js";
import { coupleExactly } from "../../solvers/exact/transport.js";
import { ExtrapolationMap } from "../../solvers/extrapolation-map.js";
import { entriesOf, transformAt } from "../../solvers/plans/implicit.js";
import { onInputRows } from "../../solvers/plans/input-rows.js";
import type { Session } from "../../solvers/session.js";
import type { ConvexFunction, Measure, SparsePlan } from "../../types.js";
import { chooseMethod, type Method } from "./method.js";
import { Survey } from "./survey.js";

/** A move below this share of each coordinate's size is rounding. */
const UNMOVED = 1e-10;

export class Projection {
  readonly frame: Frame;
  readonly method: Method;
  private readonly from: Placed;
  private readonly bound: Placed;
  private readonly problem: Extrapolation;
  outcome: ExactOutcome;

  constructor(
    private readonly session: Session,
    measure: Measure,
    bound: Measure,
    tolerance: number,
  ) {
    const survey = new Survey(session, [measure, bound]);
    this.frame = survey.frame;
    [this.from, this.bound] = this.frame.measures;
    this.method = chooseMethod({ goal: "projection" }, session.settings, survey);
    const anchor = { ...this.from.cloud, points: scaled(this.from.cloud.points, 0.5) };
    this.problem = { anchor, sources: [this.bound.cloud], weights: [1], time: 2 };
    this.outcome = this.solve(tolerance);
  }

  solve(tolerance: number): ExactOutcome {
    const { session, problem } = this;
    const { maxIterations } = session.settings;
    const epsilon = this.method.relativeEpsilon;
    const { sizes } = this.frame.extent;
    if (epsilon === 0) {
      const unit = exactUnit(this.frame, problem, tolerance);
      const outcome =
        this.unmoved() ?? extrapolateExactly(session, problem, tolerance * unit, maxIterations);
      return { ...outcome, residual: outcome.residual / unit };
    }
    const { points, couplings, residual, iterations, isSpent } = extrapolateEntropically(
      new Entropic(session, epsilon, { maxIterations, sizes }),
      problem,
      false,
      { points: problem.anchor.points, potentials: [] },
      { tolerance, stationarity: tolerance },
    );
    const plan = entriesOf(
      session,
      couplings[0],
      { ...problem.anchor, points },
      this.bound.cloud,
      epsilon,
    );
    const certificate = certify(session, problem, points, [couplings[0].potential], [plan]);
    return { ...outcomeOf(problem, certificate, iterations), residual, isSpent };
  }

  /**
   * Z = 0, if the optimal transport onto the bound has each point as its own mean, as for the bound
   * itself. An interior-point method would only approach that corner.
   */
  private unmoved(): ExactOutcome | undefined {
    const { session, problem, from, bound } = this;
    const coupling = coupleExactly(session, from.cloud, bound.cloud);
    const points = difference(from.cloud.points, coupling.images);
    // With Z = 0 and h = 0 as the dual point, the duality gap is ½‖V − bary(π)‖².
    const errorBound = rootMeanSquare(points, from.cloud.masses);
    if (stationarityOf(points, from.cloud.masses, this.frame.extent.sizes) > UNMOVED)
      return undefined;
    const couplings = [{ ...coupling, potential: new Float64Array(coupling.potential.length) }];
    return outcomeOf(problem, { points, dualPoints: scaled(points, 0), couplings, errorBound }, 0);
  }

  /** How far the points move, in the user's units. */
  distance(): number {
    const { from, bound } = this;
    const centred = Math.sqrt(meanSquare(this.outcome.points, from.cloud.masses));
    return Math.hypot(
      this.frame.scale * centred,
      Math.sqrt(squaredDistance(from.mean, bound.mean)),
    );
  }

  measure(): Measure {
    const { from, outcome } = this;
    const { potential, images } = outcome.couplings[0];
    const map = new ExtrapolationMap(
      this.session,
      this.problem,
      this.method.relativeEpsilon,
      outcome.points,
      [potential],
    );
    const massless = from.masslessPoints();
    const masslessImages = difference(massless, map.at(scaled(massless, 0.5)).points);
    const points = this.frame.restore(from.inInputOrder(images, masslessImages), this.bound.mean);
    return { points, dim: from.dim, masses: from.masses };
  }

  plan(): SparsePlan {
    return onInputRows(
      this.outcome.couplings[0].entries(),
      [this.from, this.bound],
      ["alike", "in turn"],
      this.session.control.memory,
    );
  }

  /** ψ(x) = maxⱼ ⟨zⱼ,x⟩ − φⱼ lies below h on ν, and its mean under V exceeds h's by ‖Z‖² − gap. */
  separator(): ConvexFunction {
    const { frame, from, bound, outcome } = this;
    const { potential } = outcome.couplings[0];
    const { rowPotential } = transformAt(
      this.session,
      outcome.dualPoints,
      bound.cloud,
      potential,
      0,
    );
    return {
      slopes: frame.restore(outcome.dualPoints, difference(from.mean, bound.mean)),
      intercepts: scaled(rowPotential, -(frame.scale ** 2)),
      center: bound.mean,
    };
  }

  conclusion() {
    return this.session.conclude({ ...this.method, ...this.outcome });
  }
}
