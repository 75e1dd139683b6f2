// The convex problems of one exact descent. From step to step only the anchor moves, so each solve goes
// on from the last one. And a long step need not be exact, since the next will move it again.
import type { Extrapolation } from "../../backend/backend.js";
import { clamped } from "../../measure/box.js";
import { areEqual, difference, rootMeanSquare } from "../../numeric/vectors.js";
import { growthAt } from "../entropic.js";
import { exactUnit, solveExtrapolation, type Units } from "../extrapolation/solve.js";
import { EXACT } from "../method/choose.js";
import type { ExactSolution } from "../plans/coupling.js";
import type { Session } from "../session.js";

/** A step's error bound is part of the residual, so it may take only a quarter of the tolerance. */
const STEP_MARGIN = 4;
/**
 * A step's error may be this share of how far its solution can have moved. The first step, which picks
 * the valley, moves furthest. At 0.5 and 0.6, some descents end in a worse one.
 */
const ROUGHNESS = { first: 0.1, later: 0.3 };

export interface ExactStep {
  anchor: Float64Array;
  /** The solver's own particles, whose objective the gap bounds. Of the plans' it bounds only the distance. */
  points: Float64Array;
  residual: number;
  /** Whether it was stopped short of the tolerance on purpose. */
  isRough: boolean;
  /** Only a step with negative terms has one. */
  solution?: ExactSolution;
}

export class ExactSteps {
  /** The length against which a step's error is measured. */
  readonly unit: number;
  private readonly tolerance: number;
  private last?: ExactStep;

  constructor(
    private readonly session: Session,
    private readonly units: Units,
  ) {
    this.tolerance = session.settings.tolerance / STEP_MARGIN;
    this.unit = exactUnit(units, this.tolerance);
  }

  /** The step from `points`. The same problem once more is solved in full, and so is one that `isFinal`. */
  solve(problem: Extrapolation, points: Float64Array, isFinal: boolean): ExactStep {
    const { session, units, tolerance, last } = this;
    const { points: anchor, masses } = problem.anchor;
    if (problem.sources.length === 0)
      return { anchor, points: clamped(anchor, problem.box), residual: 0, isRough: false };
    if (last && !last.isRough && areEqual(last.anchor, anchor)) return last;
    // The solution moves by at most t times what the anchor does.
    const distance =
      problem.time * rootMeanSquare(difference(anchor, last?.anchor ?? points), masses);
    const roughness = isFinal ? 0 : last ? ROUGHNESS.later : ROUGHNESS.first;
    const bound = Math.max((roughness * distance) / this.unit / growthAt(problem.time), tolerance);
    const earlier = last?.solution && { solution: last.solution, distance };
    const solved = solveExtrapolation(session, EXACT, problem, {
      tolerance,
      bound,
      units,
      earlier,
    });
    const { exact: solution, residual } = solved;
    return (this.last = {
      anchor,
      points: solution?.dualPoints ?? solved.points,
      residual,
      isRough: bound > tolerance,
      solution,
    });
  }
}
