// The unknowns of the interior-point method, and the pairs on which they live.
import type { Cloud } from "../../../measure/cloud.js";
import { addScaled } from "../../../numeric/vectors.js";
import type { Extrapolation } from "../../backend.js";

/** The constraint sign·(z − level) ≥ 0 on the coordinate at `place` in Z. */
export interface Bound {
  place: number;
  sign: number;
  level: number;
}

/**
 * The problem's data, with the sources' points numbered in one sequence of columns. A group is one
 * row of one plan, and has the number jK + k.
 */
export class Layout {
  readonly anchor: Cloud;
  readonly planCount: number;
  readonly columns: Cloud;
  /** Of each source, and the total at the end. */
  readonly columnStarts = [0];
  /** s = (t−1)λₖ, by column. */
  readonly strengths: Float64Array;
  readonly bounds: Bound[];

  constructor(readonly problem: Extrapolation) {
    const { anchor, sources, weights, time, box } = problem;
    const joined = (of: (source: Cloud, k: number) => Float64Array) =>
      Float64Array.from(sources.flatMap((source, k) => [...of(source, k)]));
    this.anchor = anchor;
    this.planCount = sources.length;
    const [points, masses] = [joined((one) => one.points), joined((one) => one.masses)];
    this.columns = { points, masses, dim: anchor.dim };
    sources.forEach((one, k) => this.columnStarts.push(this.columnStarts[k] + one.masses.length));
    this.strengths = joined((one, k) => one.masses.map(() => (time - 1) * weights[k]));
    this.bounds = [...anchor.points.keys()]
      .flatMap((place) => [
        { place, sign: 1, level: box?.lower[place % anchor.dim] ?? -Infinity },
        { place, sign: -1, level: box?.upper[place % anchor.dim] ?? Infinity },
      ])
      .filter(({ level }) => Number.isFinite(level));
  }

  rowOf(group: number): number {
    return Math.floor(group / this.planCount);
  }
}

/** The pairs on which the plans may carry mass, as edges in the order of their groups. */
export interface Support {
  /** Where each group's edges start, and the total at the end. */
  groupStarts: Uint32Array;
  columns: Uint32Array;
}

/** A point of the method, or a step from one. */
export interface Variables {
  /** Z. */
  points: Float64Array;
  /** h, on all columns. */
  potential: Float64Array;
  /** π, by edge; then the multiplier of each bound. */
  masses: Float64Array;
  /** σ = φ + h − ⟨z,x⟩, by edge; then the distance to each bound. */
  slacks: Float64Array;
}

export function moved(from: Variables, length: number, step: Variables): Variables {
  const part = (name: keyof Variables) => addScaled(from[name].slice(), length, step[name]);
  return {
    points: part("points"),
    potential: part("potential"),
    masses: part("masses"),
    slacks: part("slacks"),
  };
}

/** What a point lacks in each linear condition. */
export interface Shortfalls {
  /** b − Σπ. */
  groups: Float64Array;
  /** a − Σπ. */
  columns: Float64Array;
  /** b(ty − z) − Σ sπx, plus the multipliers of the bounds. */
  points: Float64Array;
  /** The distance to each bound, less its slack. */
  bounds: number[];
}

export function shortfallsOf(layout: Layout, support: Support, at: Variables): Shortfalls {
  const { anchor, time } = layout.problem;
  const { dim } = anchor;
  const { groupStarts } = support;
  const groups = new Float64Array(groupStarts.length - 1);
  const columns = layout.columns.masses.slice();
  const points = at.points.map(
    (z, place) => anchor.masses[Math.floor(place / dim)] * (time * anchor.points[place] - z),
  );
  for (let group = 0; group < groups.length; group++) {
    const j = layout.rowOf(group);
    groups[group] = anchor.masses[j];
    for (let e = groupStarts[group]; e < groupStarts[group + 1]; e++) {
      const i = support.columns[e];
      groups[group] -= at.masses[e];
      columns[i] -= at.masses[e];
      for (let k = 0; k < dim; k++)
        points[j * dim + k] -=
          layout.strengths[i] * at.masses[e] * layout.columns.points[i * dim + k];
    }
  }
  const bounds = layout.bounds.map(({ place, sign, level }, c) => {
    const e = support.columns.length + c;
    points[place] += sign * at.masses[e];
    return sign * (at.points[place] - level) - at.slacks[e];
  });
  return { groups, columns, points, bounds };
}
