// The columns and slices of two clouds. What is learnt of a prepared reference is kept for its next batch.
import { discordances } from "../../solvers/compare/columns.js";
import type { Distribution } from "../../measure/curve.js";
import { releaseListeners } from "../../measure/input/prepared.js";
import { sortValues } from "../../numeric/sort.js";
import { gather } from "../../numeric/vectors.js";
import {
  coordinateOf,
  MainAxes,
  MOST_AXES,
  sliceBoth,
  type Sliced,
} from "../../solvers/compare/slices.js";
import type { Session } from "../../solvers/session.js";
import { type Moments, momentsOf } from "../../measure/moments.js";

/** More points than this, and than so many for each of the other side's, add almost no power. */
const ENOUGH = { points: 5000, ratio: 5 };
/** A pool thread cannot tell when a reference is gone, so it keeps only the last few. */
const MOST_KEPT = 4;

interface Learnt {
  axes?: MainAxes;
  tested?: Sliced;
  sorted?: Float64Array[];
  moments?: Moments;
  discordances?: Float64Array;
}

const kept = new Map<number, Learnt>();
releaseListeners.add((id) => kept.delete(id));

function learntOf({ prepared }: Distribution): Learnt {
  if (!prepared) return {};
  const learnt = kept.get(prepared.id) ?? {};
  kept.delete(prepared.id);
  kept.set(prepared.id, learnt);
  if (kept.size > MOST_KEPT) kept.delete([...kept.keys()][0]);
  return learnt;
}

/** One side of a comparison off the line. Each fact is found when it is first wanted. */
export class Batch {
  private readonly learnt: Learnt;
  private knownRows?: Float64Array;

  constructor(
    private readonly session: Session,
    readonly measure: Distribution,
  ) {
    this.learnt = learntOf(measure);
  }

  /** A row for each observation. */
  get rows(): Float64Array {
    const { points, masses, dim } = this.measure;
    const repeated = () =>
      Array.from(masses).flatMap((mass, i) => new Array<number>(Math.round(mass)).fill(i));
    return (this.knownRows ??= masses.every((mass) => mass === 1)
      ? points
      : gather(points, Uint32Array.from(repeated()), dim));
  }

  get count(): number {
    return this.rows.length / this.measure.dim;
  }

  /** Each column of the observations, ascending. */
  get sorted(): Float64Array[] {
    const { dim } = this.measure;
    return (this.learnt.sorted ??= Array.from({ length: dim }, (_, k) => {
      this.session.check();
      return sortValues(coordinateOf(this.rows, dim, k));
    }));
  }

  get medians(): number[] {
    return this.sorted.map((column) => column[(column.length - 1) >> 1]);
  }

  /** About its own medians. */
  get discordances(): Float64Array {
    return (this.learnt.discordances ??= discordances(this.rows, this.medians));
  }

  get moments(): Moments {
    return (this.learnt.moments ??= momentsOf(this.measure));
  }

  /** A side with no more rows, and then this one, along the same slices. */
  sliceWith(few: Batch): Sliced[] {
    const { session, learnt, rows } = this;
    const { dim } = this.measure;
    if (dim <= MOST_AXES) return sliceBoth(session, [few.rows, rows], dim);
    const axes = (learnt.axes ??= new MainAxes(session, rows, dim));
    const rest = axes.rest.subarray(0, Math.max(ENOUGH.points, ENOUGH.ratio * few.count));
    if (learnt.tested?.count !== rest.length)
      learnt.tested = axes.slice(session, gather(rows, rest, dim));
    return [axes.slice(session, few.rows), learnt.tested];
  }
}
