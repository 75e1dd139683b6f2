// The projection of V onto {· ≤ ν} is the K-to-1 problem with K = 1, t = 2 and Y = V/2. It is the
// barycentric image of that problem's plan, and so is dominated by ν whatever the accuracy.
import type { Extrapolation } from "../../backend/backend.js";
import { certify } from "../../backend/js/interior/certificate.js";
import type { Frame } from "../../measure/framing/frame.js";
import type { Placed } from "../../measure/framing/placed.js";
import { stationarityOf } from "../../numeric/residuals.js";
import {
  difference,
  meanSquare,
  rootMeanSquare,
  scaled,
  squaredDistance,
} from "../../numeric/vectors.js";
import type { ConvexFunction, Measure, SparsePlan } from "../../types.js";
import { certifiedSolution } from "../exact/extrapolation.js";
import { coupleExactly } from "../exact/transport.js";
import { chooseMethod, type Method } from "../method/choose.js";
import { Survey } from "../method/survey.js";
import type { ExactSolution } from "../plans/coupling.js";
import { bestColumns, entriesOf, transformAt } from "../plans/implicit.js";
import { onInputRows } from "../plans/input-rows.js";
import type { Effort, Session } from "../session.js";
import { mapMassless } from "./map.js";
import { solveExtrapolation } from "./solve.js";

/** A move below this share of each coordinate's size is rounding. */
const UNMOVED = 1e-10;

type Projected = ExactSolution & Effort;

export class Projection {
  readonly frame: Frame;
  readonly method: Method;
  private readonly from: Placed;
  private readonly bound: Placed;
  private readonly problem: Extrapolation;
  outcome: Projected;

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

  solve(tolerance: number): Projected {
    const { session, problem, method } = this;
    const unmoved = method.relativeEpsilon === 0 && this.unmoved();
    if (unmoved) return unmoved;
    const { maxIterations } = session.settings;
    const aim = { tolerance, units: this.frame.extent, maxIterations };
    const outcome = solveExtrapolation(session, method, problem, aim);
    const { points, couplings, exact } = outcome;
    if (exact) return { ...exact, residual: outcome.residual };
    // An entropic plan is rounded onto its marginals, so that its image is dominated all the same.
    const bound = this.bound.cloud;
    const { potential } = couplings[0];
    const rows = { ...problem.anchor, points };
    const plan = entriesOf(session, couplings[0], rows, bound, method.relativeEpsilon);
    const rough = { points, potentials: [potential], plans: [plan] };
    const { scores } = bestColumns(session, points, bound, potential);
    return { ...outcome, ...certifiedSolution(problem, certify(problem, rough, [scores])) };
  }

  /**
   * Z = 0, if the optimal transport onto the bound has each point as its own mean, as for the bound
   * itself. An interior-point method would only approach that corner.
   */
  private unmoved(): Projected | undefined {
    const { session, from, bound } = this;
    const coupling = coupleExactly(session, from.cloud, bound.cloud);
    const points = difference(from.cloud.points, coupling.images);
    // With Z = 0 and h = 0 as the dual point, the duality gap is ½‖V − bary(π)‖².
    const errorBound = rootMeanSquare(points, from.cloud.masses);
    const residual = stationarityOf(points, from.cloud.masses, this.frame.extent.sizes);
    if (residual > UNMOVED) return undefined;
    const couplings = [{ ...coupling, potential: new Float64Array(coupling.potential.length) }];
    return {
      points,
      dualPoints: scaled(points, 0),
      couplings,
      errorBound,
      residual,
      iterations: 0,
    };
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
    const { session, problem, method, from, outcome } = this;
    const { images } = outcome.couplings[0];
    const massless = from.masslessPoints();
    const moves = mapMassless(
      session,
      problem,
      method.relativeEpsilon,
      outcome,
      scaled(massless, 0.5),
    );
    const masslessImages = difference(massless, moves);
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
    return this.session.conclude(
      {
        ...this.method,
        ...this.outcome,
      },
      this.frame,
    );
  }
}
