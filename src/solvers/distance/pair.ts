// Two measures that stay where they are, and the transport between them.
import { curveOf } from "../../measure/curve.js";
import type { Frame } from "../../measure/framing/frame.js";
import type { Placed } from "../../measure/framing/placed.js";
import {
  gather,
  largestMagnitude,
  rootMeanSquare,
  squaredDistance,
} from "../../numeric/vectors.js";
import type { Convergence, Measure, SparsePlan } from "../../types.js";
import { Entropic, type Scheme } from "../entropic.js";
import { coupleExactly } from "../exact/transport.js";
import { curveDistance } from "../line/distance.js";
import { chooseMethod, isContinuous, type Method } from "../method/choose.js";
import { Survey } from "../method/survey.js";
import type { Solved } from "../plans/coupling.js";
import { entriesOf, transformAt } from "../plans/implicit.js";
import { onInputRows, type Sharing } from "../plans/input-rows.js";
import { guessFrom, targetPotential } from "../plans/potentials.js";
import { imagesOf } from "../plans/sparse.js";
import { type Effort, type Session, worstOf } from "../session.js";

/** An exact cost is proven to be within this share of the least. */
export const EXACT_SHARE = 1e-9;
/** Or to within this, times the squared reach of the points: a distance of their last two digits. */
const ROUNDED_COST = 1e-27;

/** Solves the transports from `from` to each target; to itself where the target is missing. */
export function solveTransports(
  session: Session,
  scheme: Scheme,
  from: Placed,
  targets: (Placed | undefined)[],
  guesses: (Float64Array | undefined)[] = [],
): Solved[] {
  if (scheme.relativeEpsilon === 0) {
    return targets.map((to = from, k) => coupleExactly(session, from.cloud, to.cloud, guesses[k]));
  }
  const { tolerance, maxIterations } = session.settings;
  const entropic = new Entropic(session, scheme, { maxIterations });
  const problems = targets.map((to, k) =>
    to
      ? entropic.transport(from.cloud, to.cloud, tolerance, guesses[k])
      : entropic.selfTransport(from.cloud, tolerance),
  );
  return session
    .solve(problems)
    .map((solution) => ({ ...solution.plans[0], ...worstOf([solution]) }));
}

/** B and φ on every input row of `from`, in the frame's units. */
export function onAllRows(
  session: Session,
  solved: Solved,
  from: Placed,
  to: Placed,
  epsilon: number,
) {
  const massless = transformAt(session, from.masslessPoints(), to.cloud, solved.potential, epsilon);
  return {
    images: from.inInputOrder(solved.images, massless.means),
    rowPotential: from.inInputOrder(solved.rowPotential, massless.rowPotential),
  };
}

export class Pair {
  readonly frame: Frame;
  readonly from: Placed;
  readonly to: Placed;
  readonly method: Method;
  /** The distance between the means, once solved. */
  apart = 0;
  /** W₂² between curves, for which the points only stand. */
  private readonly continuousCost?: number;

  constructor(
    private readonly session: Session,
    a: Measure,
    b: Measure,
    goal: "distance" | "transport" = "transport",
  ) {
    const { settings } = session;
    const isExact = goal === "distance" || settings.epsilon === 0 || isContinuous(settings, [a, b]);
    const survey = new Survey(session, [a, b], isExact);
    this.method = chooseMethod({ goal }, settings, survey);
    if (this.method.isContinuous) this.continuousCost = curveDistance(curveOf(a), curveOf(b)) ** 2;
    this.frame = survey.frame;
    [this.from, this.to] = this.frame.measures;
  }

  warmGuess(): Float64Array | undefined {
    return guessFrom(this.session.settings.warmStart?.potentials[1], this.to, this.from.mean);
  }

  solve(guess = this.warmGuess()): Solved {
    const [solved] = solveTransports(this.session, this.method, this.from, [this.to], [guess]);
    this.apart = this.meansApart(solved);
    return solved;
  }

  /** The distance between the means. They round with the points' offset, and an exact plan's moves do not. */
  private meansApart({ entries }: Solved): number {
    const { from, to } = this;
    if (!entries) return Math.sqrt(squaredDistance(from.mean, to.mean));
    const { rows, columns, masses } = entries();
    const [x, y] = [from, to].map((one) => one.onCloud(one.input.points));
    const move = new Float64Array(from.dim);
    for (let p = 0; p < rows.length; p++) {
      for (let k = 0; k < move.length; k++) {
        move[k] += masses[p] * (y[columns[p] * move.length + k] - x[rows[p] * move.length + k]);
      }
    }
    return rootMeanSquare(move, Float64Array.of(1));
  }

  /** A cost between the centred clouds, as one between the inputs. */
  restoreCost(cost: number): number {
    return this.continuousCost ?? Math.max(cost, 0) * this.frame.scale ** 2 + this.apart ** 2;
  }

  /** The images in the user's units. Those of an exact plan are means of the very points given. */
  restoreImages({ entries }: Solved, images: Float64Array): Float64Array {
    const { frame, from, to } = this;
    if (!entries) return frame.restore(images, to.mean);
    const given = { points: to.onCloud(to.input.points), dim: to.dim };
    const massless = frame.restore(gather(images, from.massless, to.dim), to.mean);
    return from.inInputOrder(imagesOf(entries(), from.cloud.masses.length, given), massless);
  }

  describe(solved: Solved) {
    const { session, from, to } = this;
    const epsilon = this.method.relativeEpsilon;
    const { images, rowPotential } = onAllRows(session, solved, from, to, epsilon);
    const potentials: [Float64Array, Float64Array] = [
      from.costPotential(rowPotential, to.mean),
      targetPotential(session, solved, from.cloud, from.mean, to, epsilon),
    ];
    return { images, potentials };
  }

  planIfAsked(solved: Solved, rowSharing: Sharing = "alike"): { plan?: SparsePlan } {
    const { session, from, to } = this;
    if (!session.settings.plan) return {};
    const entries = entriesOf(session, solved, from.cloud, to.cloud, this.method.relativeEpsilon);
    return {
      plan: onInputRows(
        entries,
        [from, to],
        [rowSharing, this.method.relativeEpsilon > 0 ? "alike" : "in turn"],
        session.control.memory,
      ),
    };
  }

  /** An exact transport has converged if its duals prove it, whatever the tolerance. */
  conclude(solved: Solved, effort: Effort = solved): Convergence {
    const { cost, dualityGap = 0 } = solved;
    const reach = Math.max(
      ...[this.from, this.to].map(({ cloud }) => largestMagnitude(cloud.points)),
    );
    const doubt = Math.min(dualityGap, cost) - ROUNDED_COST * this.from.dim * reach ** 2;
    const share = (doubt * this.frame.scale ** 2) / this.restoreCost(cost);
    const concluded = this.session.conclude({ ...this.method, ...effort });
    if (this.method.isContinuous || !(share > EXACT_SHARE)) return concluded;
    return { ...concluded, residual: share, converged: false, stoppedBy: "stalled" };
  }
}
