// Measures as vectors, so that linear algebra can stand in for transport. A measure's vector is the
// move that takes a base measure to it, scaled so that its length is about their W₂.
import { curveOf, type Distribution, sliceMeans, valuesAt } from "../../measure/curve.js";
import { type Matrix, rowAt, zeros } from "../../numeric/matrix.js";
import { difference } from "../../numeric/vectors.js";
import type { QuantileCurve } from "../../types.js";
import { coupleExactly } from "../exact/transport.js";
import { match } from "../gaussian/bures.js";
import { gaussiansIn } from "../gaussian/solver.js";
import type { Session } from "../session.js";

export interface Tangents {
  /** A row for each measure. */
  moves: Matrix;
  /** How many of the first columns mean the same for any base: all on the line, and else the means. */
  lasting: number;
}

/** Beyond so many knots, equal slices stand for the curves. They lose about a millionth of a smooth difference. */
export const FINE_KNOTS = 1024;

/** Two nodes at this distance from a piece's middle integrate the square of a linear function. */
const GAUSS_NODE = 0.5 / Math.sqrt(3);

/**
 * Turns quantile functions into vectors. If the curves have under `most` knots in all, inner products
 * are exact. Else the vectors hold the means of so many equal slices.
 */
export function lineEmbedding(
  curves: QuantileCurve[],
  most: number,
): (curve: QuantileCurve) => Float64Array {
  const knots = new Set<number>();
  for (const { probabilities } of curves)
    for (let i = 0; i < probabilities.length && knots.size <= most; i++)
      knots.add(probabilities[i]);
  if (knots.size > most) {
    const masses = new Float64Array(most).fill(1 / most);
    return (curve) => sliceMeans(curve, masses).map((mean) => mean / Math.sqrt(most));
  }
  // Knots that only rounding tells apart have no mass between them.
  const levels = Float64Array.from(knots)
    .sort()
    .filter((level, i, all) => i === 0 || level - all[i - 1] > 1e-14);
  const widths = new Float64Array(2 * (levels.length - 1)).map(
    (_, at) => levels[(at >> 1) + 1] - levels[at >> 1],
  );
  const nodes = widths.map(
    (width, at) => levels[at >> 1] + width * (at % 2 ? 0.5 + GAUSS_NODE : 0.5 - GAUSS_NODE),
  );
  return (curve) => valuesAt(curve, nodes).map((value, at) => value * Math.sqrt(widths[at] / 2));
}

function ofRows(rows: Float64Array[][], lasting: number): Tangents {
  const moves = zeros(
    rows.length,
    rows[0].reduce((length, part) => length + part.length, 0),
  );
  rows.forEach((parts, r) =>
    parts.reduce((at, part) => (rowAt(moves, r).set(part, at), at + part.length), 0),
  );
  return { moves, lasting };
}

/** For each list of measures, the moves from its first to all of them. On the line they share one embedding. */
export function tangentsOf(
  session: Session,
  lists: Distribution[][],
  mostKnots: number,
): Tangents[] {
  const [{ dim, gaussian }] = lists[0];
  if (dim > 1 || gaussian) return lists.map((measures) => offLine(session, measures));
  const curves = lists.map((measures) => measures.map(curveOf));
  const embed = lineEmbedding(curves.flat(), mostKnots);
  return curves.map((own) => {
    session.check();
    const base = embed(own[0]);
    return ofRows(
      own.map((curve) => [difference(embed(curve), base)]),
      base.length,
    );
  });
}

function offLine(session: Session, measures: Distribution[]): Tangents {
  const [{ dim }, gaussians] = [measures[0], gaussiansIn(measures)];
  if (gaussians) {
    const [base] = gaussians;
    const moveOf = (factor: Matrix) =>
      difference(match(session.backend, base.factor, factor).image.values, base.factor.values);
    return ofRows(
      gaussians.map(({ mean, factor }) => [difference(mean, base.mean), moveOf(factor)]),
      dim,
    );
  }
  const { measures: placed, scale } = session.frame(measures);
  const [{ cloud: base, mean: centre }] = placed;
  const rows = placed.map(({ cloud, mean }, m) => {
    const images = m === 0 ? base.points : coupleExactly(session, base, cloud).images;
    const move = difference(images, base.points).map(
      (x, at) => x * scale * Math.sqrt(base.masses[Math.floor(at / dim)]),
    );
    return [difference(mean, centre), move];
  });
  return ofRows(rows, dim);
}
