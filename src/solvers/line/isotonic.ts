// Isotonic regression: the rising function nearest in L²(0, 1) to one that is linear in pieces. It
// pools adjacent violators, as in Best and Chakravarti, "Active set algorithms for isotonic
// regression; a unifying framework" (1990).
//
// Where the function falls, a stretch is pooled at its mean c. A pool can end inside a sloping
// piece: it reaches out on both sides until the function meets c.
import { type Box, clamped } from "../../measure/box.js";
import { type Curve, CurveBuilder, massBefore } from "../../measure/curve.js";
import type { Arena } from "../../numeric/arena.js";
import { pace } from "../../numeric/pace.js";

/** Pacing each piece would cost a tenth of the fit. */
const PIECES_PER_PACE = 2 ** 16;

/** The fit so far, as `count` pieces. Piece p rises from `lows[p]` to `highs[p]`. */
export class IsotonicFit {
  count = 0;
  readonly masses: Float64Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  /** Piece p ends the mass `cuts[p]` before the given piece `labels[p]` does. */
  readonly labels: Uint32Array;
  readonly cuts: Float64Array;

  /** `capacity` is the number of flat pieces to come, plus twice that of sloping ones. */
  constructor(capacity: number) {
    [this.masses, this.lows, this.highs, this.cuts] = [0, 0, 0, 0].map(
      () => new Float64Array(capacity),
    );
    this.labels = new Uint32Array(capacity);
  }

  /** Appends a piece that runs from one value to another. */
  add(label: number, mass: number, from: number, to: number): void {
    const middle = (from + to) / 2;
    this.push(label, 0, mass, Math.min(from, middle), Math.max(to, middle));
    if (this.count > 1 && this.highs[this.count - 2] > this.lows[this.count - 1]) this.pool();
  }

  private push(label: number, cut: number, mass: number, low: number, high: number): void {
    const p = this.count++;
    this.labels[p] = label;
    this.cuts[p] = cut;
    this.masses[p] = mass;
    this.lows[p] = low;
    this.highs[p] = high;
  }

  /** The mass of a piece on which Q is below c. */
  private massBelow(p: number, c: number): number {
    const [low, high] = [this.lows[p], this.highs[p]];
    return c >= high ? this.masses[p] : c <= low ? 0 : (this.masses[p] * (c - low)) / (high - low);
  }

  private massAbove(p: number, c: number): number {
    return p < 0 ? 0 : this.masses[p] - this.massBelow(p, c);
  }

  private densityAt(p: number, c: number): number {
    const isInside = p >= 0 && this.lows[p] <= c && c < this.highs[p];
    return isInside ? this.masses[p] / (this.highs[p] - this.lows[p]) : 0;
  }

  /** ∫ (Q − c)₊ over the left piece, less ∫ (c − Q)₊ over the right one. */
  private surplus(left: number, right: number, c: number): number {
    const { lows, highs } = this;
    const over = left < 0 ? 0 : (highs[left] + Math.max(c, lows[left])) / 2 - c;
    const under = c - (lows[right] + Math.min(c, highs[right])) / 2;
    return this.massAbove(left, c) * over - this.massBelow(right, c) * under;
  }

  /** Mends the last piece, which starts below the end of the one before. */
  private pool(): void {
    const { masses, lows, highs } = this;
    const right = this.count - 1;
    // Of the pieces that are wholly in the pool.
    let mass = 0;
    let mean = 0;
    let left = right - 1;
    for (; left >= 0 && lows[left] >= lows[right]; left--) {
      if (mass * (mean - lows[left]) + this.surplus(left, right, lows[left]) > 0) break;
      mass += masses[left];
      mean += (masses[left] / mass) * ((lows[left] + highs[left]) / 2 - mean);
    }

    // What the pool has too much falls with c, and is a parabola between the two pieces' ends.
    let from = lows[right];
    for (let end = 0; end < (left < 0 ? 1 : 3); end++) {
      const c = end === 0 ? highs[right] : end === 1 ? lows[left] : highs[left];
      if (c > from && mass * (mean - c) + this.surplus(left, right, c) > 0) from = c;
    }
    const value = mass * (mean - from) + this.surplus(left, right, from);
    const slope = mass + this.massBelow(right, from) + this.massAbove(left, from);
    const bend = this.densityAt(left, from) - this.densityAt(right, from);
    const root = slope * Math.sqrt(Math.max(1 - (2 * (bend / slope) * value) / slope, 0));
    let level = value > 0 ? from + (2 * value) / (slope + root) : from;

    if (left >= 0 && level < highs[left]) {
      const taken = this.massAbove(left, level);
      mass += taken;
      masses[left] -= taken;
      this.cuts[left] += taken;
      highs[left] = Math.max(level, lows[left]);
      if (masses[left] === 0) left--;
    }
    if (left >= 0) level = Math.max(level, highs[left]);
    const [label, high, rest] = [this.labels[right], highs[right], this.massAbove(right, level)];
    mass += masses[right] - rest;
    this.count = left + 1;
    if (mass > 0) this.push(label, rest, mass, level, level);
    if (rest > 0) this.push(label, 0, rest, level, high);
  }
}

/** The same curve, if it rises already. */
export function isotonicCurve(curve: Curve, arena?: Arena): Curve {
  const { probabilities: p, quantiles: q, remainders } = curve;
  let rising = 1;
  while (rising < q.length && q[rising] >= q[rising - 1]) rising++;
  if (rising === q.length) return curve;

  const fit = new IsotonicFit(remainders ? q.length : 2 * q.length);
  for (let i = 1; i < q.length; i++) {
    const mass = massBefore(curve, i);
    if (i % PIECES_PER_PACE === 0) pace(PIECES_PER_PACE);
    if (mass > 0) fit.add(i, mass, q[i - 1], q[i]);
  }
  const built = new CurveBuilder(2 * fit.count, arena, remainders !== undefined);
  for (let piece = 0, level = 0, remainder = 0; piece < fit.count; piece++) {
    built.add(level, fit.lows[piece], remainder);
    level = Math.max(p[fit.labels[piece]] - fit.cuts[piece], level);
    remainder = remainders?.[fit.labels[piece]] ?? 0;
    built.add(level, fit.highs[piece], remainder);
  }
  return built.finish();
}

/** A rising curve, held within the box. What lay outside becomes an atom on the bound. */
export function clippedCurve(curve: Curve, box?: Box): Curve {
  const { probabilities: p, quantiles: q } = curve;
  if (!box || (q[0] >= box.lower[0] && q[q.length - 1] <= box.upper[0])) return curve;
  const within = clamped(q, box);
  if (curve.remainders) return { ...curve, quantiles: within };
  const bounds = [box.lower[0], box.upper[0]];
  const clipped = new CurveBuilder(p.length + 2);
  for (let i = 0; i < p.length; i++) {
    for (const bound of bounds) {
      if (i === 0 || bound <= q[i - 1] || bound >= q[i]) continue;
      const share = (bound - q[i - 1]) / (q[i] - q[i - 1]);
      clipped.add(Math.min(p[i - 1] + share * (p[i] - p[i - 1]), p[i]), bound);
    }
    clipped.add(p[i], within[i]);
  }
  return clipped.finish();
}
