import { invalid } from "../../errors.js";
import type { Box } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import type { Frame } from "../../measure/framing/frame.js";
import type { Placed } from "../../measure/framing/placed.js";
import { addScaled, areEqual, range, sum } from "../../numeric/vectors.js";
import type { BarycenterResult, Measure } from "../../types.js";
import { Descent } from "../dc/descent.js";
import { Functional } from "../dc/functional.js";
import { type Start, startFrom } from "../dc/iterate.js";
import { Entropic } from "../entropic.js";
import { coupleExactly } from "../exact/transport.js";
import { solveExtrapolation } from "../extrapolation/solve.js";
import { chooseForAnswer, type Method } from "../method/choose.js";
import type { Survey } from "../method/survey.js";
import { withoutBox, type ValuedCoupling } from "../plans/coupling.js";
import { Family } from "../plans/family.js";
import { transformAt } from "../plans/implicit.js";
import { costOf } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { chooseBase, chooseRivals, refinedLike } from "./base.js";
import { ExactDescent } from "./exact-descent.js";
import { solveMultiMarginal, type Split, splitAndDescend } from "./free-masses.js";
import { descendProximally } from "./proximal.js";
import { lowerOf, race } from "./race.js";
import { equalCells, nudged, randomStart } from "./starts.js";

/** An outcome with the particles' masses, and the measure whose rows they are, if any. */
interface Found extends Split {
  rowsOf?: Placed;
}

/** Particles to descend from. */
interface Candidate {
  masses: Float64Array;
  rowsOf?: Placed;
  start: Start;
}

/** The parts of one point are nudged as under this blur. At ε = 0, rounding would else part them. */
const PARTING_BLUR = 1e-3;

/** Solves barycenters of the particles of one frame, by one method. */
export class BarycenterSolver {
  private readonly frame: Frame;
  private readonly entropic: Entropic;
  /** Each measure's transport to itself. */
  private readonly selves = new Map<Placed, ValuedCoupling>();
  /** The last solve, if they are `chained`. */
  private last?: Found & { members: Placed[] };

  constructor(
    private readonly session: Session,
    private readonly survey: Survey,
    readonly method: Method,
  ) {
    const frame = (this.frame = survey.frame);
    const sizes = method.relativeEpsilon > 0 ? frame.extent.sizes : undefined;
    this.entropic = new Entropic(session, method, { sizes });
  }

  /** The frame has the measures whose weights are not 0. */
  solve(weights: Float64Array): BarycenterResult {
    if (this.method.solver === "proximal" && weights.some((weight) => weight < 0)) {
      throw invalid('options.method "proximal" needs weights ≥ 0, got a negative one');
    }
    const family = new Family(this.session, this.frame.measures, weights);
    const { solver, found } = this.settle(family);
    return solver.describe(family, found);
  }

  /** The answer and its solver, which is another one if this one's ε proves too wide. */
  private settle(family: Family): { solver: BarycenterSolver; found: Found } {
    const { session, survey } = this;
    if (this.method.guide) {
      const guide = new BarycenterSolver(session, survey, this.method.guide).settle(family);
      const found = session.ifTimeAllows(() => this.split(family, guide.found));
      return found ? { solver: this, found } : guide;
    }
    const found = this.find(family);
    const question = { goal: "barycenter", weights: family.weights } as const;
    const points = withoutBox(found.points, this.boxFor(family), found.couplings, family.weights);
    const answer = { ...found, points, dim: family.mean.length };
    const finer = session.ifTimeAllows(() => {
      const method = chooseForAnswer(question, session.settings, survey, this.method, answer);
      const solver = method && new BarycenterSolver(session, survey, method);
      return solver && { solver, found: solver.find(family) };
    });
    return finer ?? { solver: this, found };
  }

  private split(family: Family, { points, masses }: Found): Found {
    const guide = { points, masses, dim: family.mean.length };
    return this.method.solver === "multi-marginal"
      ? solveMultiMarginal(this.session, family, guide)
      : splitAndDescend(this.session, this.frame, family, guide, this.boxFor(family));
  }

  private find(family: Family): Found {
    const { session, method } = this;
    if (method.solver === "multi-marginal") {
      if (session.settings.particles === "free") return solveMultiMarginal(session, family);
      // The rows are those of the caller's first measure among the heaviest.
      const { weights, indices } = family;
      const base = indices.indexOf(
        Math.min(...indices.filter((_, k) => weights[k] === weights[0])),
      );
      return {
        ...solveMultiMarginal(session, family, undefined, base),
        rowsOf: family.members[base],
      };
    }
    if (method.debias) this.solveSelves(family);
    const found =
      method.solver === "interior-point" ? this.solveConvex(family) : this.solveFromStarts(family);
    if (session.settings.chained) this.last = { ...found, members: family.members };
    return found;
  }

  private boxFor({ mean }: Family): Box | undefined {
    return this.frame.localBox(this.session.settings.bounds, mean);
  }

  private solveSelves({ members }: Family): void {
    const { entropic, session } = this;
    const unknown = members.filter((one) => !this.selves.has(one));
    const { tolerance } = session.settings;
    entropic
      .plans(unknown.map(({ cloud }) => entropic.selfTransport(cloud, tolerance / 2)))
      .forEach((plan, k) => this.selves.set(unknown[k], plan));
  }

  /** With one positive weight at ε = 0, the barycenter is an extrapolation. */
  private solveConvex(family: Family): Found {
    const { tolerance, maxIterations } = this.session.settings;
    const { members, clouds, weights } = family;
    const [[anchor, ...sources], [time, ...negatives]] = [clouds, weights];
    const shares = negatives.map((weight) => weight / sum(negatives));
    const problem = { anchor, sources, weights: shares, time, box: this.boxFor(family) };
    const aim = { tolerance, units: this.frame.extent, maxIterations };
    const outcome = solveExtrapolation(this.session, this.method, problem, aim);
    // At the minimum, each particle goes to its own row of the anchor. Short of it, a plan may cost less.
    const rows = { ...anchor, points: outcome.points };
    const plan = {
      rows: range(anchor.masses.length),
      columns: range(anchor.masses.length),
      masses: anchor.masses,
    };
    const { potential, value } = coupleExactly(this.session, rows, anchor);
    const own = { potential, images: anchor.points, entries: () => plan };
    return {
      ...outcome,
      history: [outcome.objective() - (time * (costOf(plan, rows, anchor) - value)) / 2],
      couplings: [own, ...outcome.couplings],
      masses: anchor.masses,
      rowsOf: members[0],
    };
  }

  /**
   * Start 0 is the default. The next are the positive inputs, the heaviest first, each to the end of
   * its descent. Random clouds come last.
   */
  private solveFromStarts(family: Family): Found {
    const { starts = 1, seed = 0, onlyStart, tolerance, particles } = this.session.settings;
    const candidates = this.firstCandidates(family);
    const [first] = candidates;
    // Start 0 has been down the valley of the base, unless it had a choice.
    const base = chooseBase(family);
    const inputs = family.positives.filter((k) => k !== base);
    if (candidates.length > 1 || typeof particles === "object") inputs.push(base);
    const run = (index: number) => {
      if (index === 0) return this.descendFromBest(family, candidates);
      if (index <= inputs.length)
        return this.descendFromBest(family, [this.fromInput(family, inputs[index - 1])]);
      const { deviations } = this.frame.extent;
      const points = randomStart(first.masses, deviations, seed, index - inputs.length);
      return this.descendFromBest(family, [{ ...first, start: { points, potentials: [] } }]);
    };
    let best = run(onlyStart ?? 0);
    for (let index = 1; onlyStart === undefined && index < starts; index++) {
      const outcome = this.session.ifTimeAllows(() => run(index));
      if (!outcome) break;
      best = lowerOf(best, outcome, tolerance);
    }
    return best;
  }

  private descendFromBest(family: Family, candidates: Candidate[]): Found {
    const { session, entropic, method } = this;
    const { clouds, weights } = family;
    const functionalOf = ({ masses }: Candidate) =>
      new Functional(masses, clouds, weights, method.debias, this.boxFor(family));
    const isExact = method.relativeEpsilon === 0;
    if (method.tau && !isExact) {
      const [first] = candidates;
      return {
        ...first,
        ...descendProximally(entropic, functionalOf(first), first.start, method.tau),
      };
    }
    return race(session, candidates, (candidate) =>
      isExact
        ? new ExactDescent(
            session,
            this.frame.extent,
            functionalOf(candidate),
            candidate.start,
            method.tau,
          )
        : new Descent(
            entropic,
            functionalOf(candidate),
            candidate.start,
            session.settings.tolerance,
          ),
    );
  }

  /** The given particles, the last answer or a warm start. Without those, the base and its rivals. */
  private firstCandidates(family: Family): Candidate[] {
    const { frame, last } = this;
    const { particles, warmStart: warm } = this.session.settings;
    const base = chooseBase(family);
    const given = typeof particles === "object" && frame.placeParticles(particles);
    const fresh = given
      ? [this.candidateAt(family, given.cloud, given)]
      : [base, ...chooseRivals(family, base)].map((k) => this.fromInput(family, k));
    // The last solve's particles serve again, unless the inputs would now give them other masses.
    if (last && fresh.some(({ masses }) => areEqual(masses, last.masses))) {
      // Other weights put the members in another order.
      const known = new Map(last.members.map((one, k) => [one, last.couplings[k].potential]));
      const start = { ...startFrom(last), potentials: family.members.map((one) => known.get(one)) };
      return [{ masses: last.masses, rowsOf: last.rowsOf, start }];
    }
    // A warm start lends its points, if it has as many as a fresh start. The masses stay.
    const measure = given ? undefined : warm?.measure;
    const rowMasses = fresh.map(({ masses, rowsOf }) => rowsOf?.withoutMassless().masses ?? masses);
    const fitting = rowMasses.filter(({ length }) => length === measure?.masses.length);
    if (!warm || !measure || fitting.length === 0) return fresh;
    const masses = fitting.find((own) => areEqual(own, measure.masses)) ?? fitting[0];
    const rowsOf = frame.placeParticles({ ...measure, masses });
    const potentials = family.guesses(warm.potentials, rowsOf.mean);
    const start = { points: rowsOf.cloud.points, potentials, mayBeAnswer: true };
    return [{ masses: rowsOf.cloud.masses, rowsOf, start }];
  }

  /** Particles that start on member k, in the number or with the masses that the caller asked for. */
  private fromInput(family: Family, k: number): Candidate {
    const { session, frame } = this;
    const { particles } = session.settings;
    const rowsOf = (one: Placed) => (one.repeats ? frame.placeParticles(one.input) : one);
    const member = family.members[k];
    if (typeof particles === "number")
      return this.candidateAt(family, equalCells(session, member.cloud, particles));
    if (typeof particles === "object") {
      const given = frame.placeParticles(particles);
      const { images } = coupleExactly(session, given.cloud, member.cloud);
      return this.candidateAt(family, { ...given.cloud, points: images }, given);
    }
    const base = chooseBase(family);
    const refined = k !== base && refinedLike(member.cloud, rowsOf(family.members[base]).cloud);
    if (refined) {
      const points = nudged(refined.points, frame.extent.deviations, PARTING_BLUR);
      return this.candidateAt(family, { ...refined, points });
    }
    const own = rowsOf(member);
    return this.candidateAt(family, own.cloud, own);
  }

  private candidateAt(family: Family, { points, masses }: Cloud, rowsOf?: Placed): Candidate {
    const { selves, frame, method } = this;
    const isAnswer = family.members.length === 1 && family.members[0].input === rowsOf?.input;
    const blur = Math.sqrt(method.relativeEpsilon);
    const start = {
      points: isAnswer ? points : nudged(points, frame.extent.deviations, blur),
      // If a measure is nearly the particles' own, its own potential is nearly the answer.
      potentials: family.members.map((one) => selves.get(one)?.potential),
      selfPotential: rowsOf && selves.get(rowsOf)?.potential,
    };
    return { masses, rowsOf, start };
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
      ...session.conclude({ ...this.method, ...found }, frame),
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
