// Two samples on the line, as how many observations of each lie below each of some cuts.
import { type Distribution, orderOf } from "../../measure/curve.js";
import { pace } from "../../numeric/pace.js";
import { gather } from "../../numeric/vectors.js";
import { countBelow } from "./permutation.js";

export interface Cut {
  /** Of both sides together, as a whole number. */
  below: number;
  /** The baseline's share below the cut, less the candidate's. Positive if the candidate is higher. */
  gap: number;
  /** The stretch of the line that it stands for. */
  width: number;
}

export interface Cuts {
  cuts: Cut[];
  /** Observations of the baseline and of the candidate. */
  sizes: [number, number];
}

/** Observations below a place: at least, by interpolation, and at most. */
type Bracket = [number, number, number];

/** Pieces in order, with the running count before each. Points are pieces of no width. */
export class Tally {
  readonly starts: Float64Array;
  readonly ends: Float64Array;
  readonly before: Float64Array;
  readonly total: number;

  constructor(readonly measure: Distribution) {
    const { bins, points, masses } = measure;
    const order = bins ? undefined : orderOf(measure);
    this.starts = order ? gather(points, order) : (bins?.edges.subarray(0, -1) ?? points);
    this.ends = bins?.edges.subarray(1) ?? this.starts;
    const counts = order ? gather(masses, order) : (bins?.counts ?? masses);
    pace(counts.length);
    this.before = new Float64Array(counts.length + 1);
    for (let i = 0; i < counts.length; i++) this.before[i + 1] = this.before[i] + counts[i];
    this.total = this.before[counts.length];
  }

  /** The same observations under a rising map. */
  moved(map: (x: number) => number): Tally {
    const starts = this.starts.map(map);
    const ends = this.measure.bins ? this.ends.map(map) : starts;
    return Object.assign(Object.create(this) as Tally, { starts, ends });
  }

  /** A bin of no width at the last edge stands for all that lies beyond it. */
  get openFrom(): number {
    const { starts, ends } = this;
    const isOpen = starts.at(-1) === ends.at(-1) && starts[0] < ends[0];
    return isOpen ? ends[ends.length - 1] : Infinity;
  }

  /** With `inclusive`, points at x count as below it. */
  below(x: number, inclusive: boolean): Bracket {
    const { starts, ends, before } = this;
    let i = countBelow(ends, x);
    while (i < ends.length && ends[i] === x && starts[i] < x) i++;
    const strictly = before[i];
    while (i < ends.length && ends[i] === x) i++;
    // A sample on an edge could have been counted in either bin.
    if (!this.measure.bins) return [strictly, inclusive ? before[i] : strictly, before[i]];
    if (i < ends.length && starts[i] < x) {
      const share = (x - starts[i]) / (ends[i] - starts[i]);
      return [before[i], before[i] + share * (before[i + 1] - before[i]), before[i + 1]];
    }
    const count = inclusive ? before[i] : strictly;
    return [count, count, count];
  }
}

/** So many cuts are all kept. */
const FEW_CUTS = 64;
/** Otherwise a cell holds about this share of what lies beyond it, so the tails keep every point. */
const CELL_SHARE = 0.1;

/** Chooses cuts by the pooled counts alone, which keeps a permutation test exact. */
class Thinning {
  readonly cuts: Cut[] = [];
  private width = 0;

  constructor(
    private readonly total: number,
    private readonly keepsAll: boolean,
  ) {}

  add(below: number, gap: number, width: number): void {
    const { cuts, total } = this;
    const last = cuts.at(-1);
    if (below <= 0 || below >= total) return;
    this.width += width;
    const held = below - (last?.below ?? 0);
    if (last && held === 0 && Math.abs(gap - last.gap) < 1e-15) last.width += this.width;
    else if (this.keepsAll || held >= CELL_SHARE * Math.min(below, total - below))
      cuts.push({ below, gap, width: this.width });
    else return;
    this.width = 0;
  }
}

function betweenPoints(a: Tally, b: Tally): Cut[] {
  const [x, y] = [a.starts, b.starts];
  const thinning = new Thinning(a.total + b.total, x.length + y.length <= FEW_CUTS);
  for (let i = 0, j = 0, here = Math.min(x[0], y[0]); i < x.length || j < y.length;) {
    while (i < x.length && x[i] === here) i++;
    while (j < y.length && y[j] === here) j++;
    const next = Math.min(i < x.length ? x[i] : Infinity, j < y.length ? y[j] : Infinity);
    const gap = a.before[i] / a.total - b.before[j] / b.total;
    if (next < Infinity) thinning.add(Math.round(a.before[i] + b.before[j]), gap, next - here);
    here = next;
    pace(1);
  }
  return thinning.cuts;
}

/** Where a cut falls inside a bin, only the gap that is certain counts. Other edges raise no alarm. */
function atEdges(a: Tally, b: Tally): Cut[] {
  const histograms = [a, b].filter(({ measure }) => measure.bins);
  const edges = Float64Array.from(
    new Set(histograms.flatMap(({ starts, ends }) => [starts[0], ...ends])),
  ).sort();
  const thinning = new Thinning(
    Math.round(a.total) + Math.round(b.total),
    edges.length <= FEW_CUTS,
  );
  const openFrom = Math.min(a.openFrom, b.openFrom);
  edges.forEach((x, e) => {
    for (const inclusive of [false, true]) {
      if (x > openFrom || (x === openFrom && inclusive)) return;
      const [ofA, ofB] = [a.below(x, inclusive), b.below(x, inclusive)];
      const gap =
        Math.max(ofA[0] / a.total - ofB[2] / b.total, 0) +
        Math.min(ofA[2] / a.total - ofB[0] / b.total, 0);
      const neighbour = edges[inclusive ? Math.min(e + 1, edges.length - 1) : Math.max(e - 1, 0)];
      thinning.add(Math.round(ofA[1] + ofB[1]), gap, Math.abs(neighbour - x) / 2);
    }
  });
  return thinning.cuts;
}

export function cutsBetween(a: Tally, b: Tally): Cuts {
  const cuts = a.measure.bins || b.measure.bins ? atEdges(a, b) : betweenPoints(a, b);
  return { cuts, sizes: [Math.round(a.total), Math.round(b.total)] };
}
