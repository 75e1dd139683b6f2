// The rising function nearest in L²(0, 1) to one that is linear between knots. Where that falls, a
// stretch is pooled at its mean c. Unlike in the discrete problem, a pool can end inside a piece:
// it reaches out on both sides until the function meets c.
import { type Box, clamped } from "../../measure/box.js";
import { CurveBuilder } from "../../measure/curve.js";
import type { Arena } from "../../numeric/arena.js";
import type { QuantileCurve } from "../../types.js";

/** Q runs from `low` up to `high` between two probabilities. */
interface Piece {
  start: number;
  end: number;
  low: number;
  high: number;
}

export function isotonicCurve(curve: QuantileCurve, arena?: Arena): QuantileCurve {
  const { probabilities: p, quantiles: q } = curve;
  let rising = 1;
  while (rising < q.length && q[rising] >= q[rising - 1]) rising++;
  if (rising === q.length) return curve;

  const pieces: Piece[] = [];
  for (let i = 1; i < p.length; i++) {
    if (p[i] === p[i - 1]) continue;
    const middle = (q[i - 1] + q[i]) / 2;
    const next = {
      start: p[i - 1],
      end: p[i],
      low: Math.min(q[i - 1], middle),
      high: Math.max(q[i], middle),
    };
    if (pieces.length > 0 && pieces[pieces.length - 1].high > next.low) pool(pieces, next);
    else pieces.push(next);
  }
  const fit = new CurveBuilder(2 * pieces.length, arena);
  for (const { start, end, low, high } of pieces) {
    fit.add(start, low);
    fit.add(end, high);
  }
  return fit.finish();
}

/** The mass of a piece on which Q is below c. */
function massBelow({ start, end, low, high }: Piece, c: number): number {
  return c >= high ? end - start : c <= low ? 0 : ((end - start) * (c - low)) / (high - low);
}

/** ∫ (c − Q)₊ over a piece. */
function shortfall(piece: Piece, c: number): number {
  return massBelow(piece, c) * (c - (piece.low + Math.min(c, piece.high)) / 2);
}

/** ∫ (Q − c)₊ over a piece. */
function excess(piece: Piece, c: number): number {
  const above = piece.end - piece.start - massBelow(piece, c);
  return above * ((piece.high + Math.max(c, piece.low)) / 2 - c);
}

/** What a pool at the level c would have too much: `mass` at `mean`, and parts of two pieces. */
function balance(
  c: number,
  mass: number,
  mean: number,
  left: Piece | undefined,
  right: Piece,
): number {
  return mass * (mean - c) + (left ? excess(left, c) : 0) - shortfall(right, c);
}

function densityAt(piece: Piece | undefined, c: number): number {
  return piece && piece.low <= c && c < piece.high
    ? (piece.end - piece.start) / (piece.high - piece.low)
    : 0;
}

/** Appends `right`, which starts below the last piece's end. */
function pool(pieces: Piece[], right: Piece): void {
  // Of the pieces that are wholly in the pool.
  let mass = 0;
  let mean = 0;
  let left = pieces.at(-1);
  while (left && left.low >= right.low && balance(left.low, mass, mean, left, right) <= 0) {
    mass += left.end - left.start;
    mean += ((left.end - left.start) / mass) * ((left.low + left.high) / 2 - mean);
    pieces.pop();
    left = pieces.at(-1);
  }

  // The balance falls with c, and is a parabola between the ends of the two pieces.
  let from = right.low;
  for (let end = 0; end < 3; end++) {
    const level = end === 0 || !left ? right.high : end === 1 ? left.low : left.high;
    if (level > from && balance(level, mass, mean, left, right) > 0) from = level;
  }
  const value = balance(from, mass, mean, left, right);
  const slope =
    mass + massBelow(right, from) + (left ? left.end - left.start - massBelow(left, from) : 0);
  const bend = densityAt(left, from) - densityAt(right, from);
  const root = Math.sqrt(Math.max(slope * slope - 2 * bend * value, 0));
  const c = value > 0 ? from + (2 * value) / (slope + root) : from;

  let start = left?.end ?? 0;
  if (left && c < left.high) {
    start = left.end = Math.min(left.start + massBelow(left, c), left.end);
    left.high = Math.max(c, left.low);
    if (left.end === left.start) pieces.pop();
  }
  const level = Math.max(c, pieces.at(-1)?.high ?? c);
  const end =
    level >= right.high ? right.end : Math.min(right.start + massBelow(right, level), right.end);
  if (end > start) pieces.push({ start, end, low: level, high: level });
  if (end < right.end) pieces.push({ start: end, end: right.end, low: level, high: right.high });
}

/** A rising curve, held within the box. What lay outside becomes an atom on the bound. */
export function clippedCurve(curve: QuantileCurve, box?: Box): QuantileCurve {
  const { probabilities: p, quantiles: q } = curve;
  if (!box || (q[0] >= box.lower[0] && q[q.length - 1] <= box.upper[0])) return curve;
  const bounds = [box.lower[0], box.upper[0]];
  const within = clamped(q, box);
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
