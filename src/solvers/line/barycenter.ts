// The barycenter's quantile function is the isotonic fit Q of S = Σ wᵢQᵢ. With K measures of n
// points it has up to Kn points, so nothing here walks over all of them once for each measure.
import { type Box, clamped } from "../../measure/box.js";
import type { Cloud } from "../../measure/cloud.js";
import { difference, meanSquare, sum } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { ROUNDING_MASS } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { isotonic } from "./isotonic.js";
import { Levels, monotonePlan } from "./monotone.js";
import { quantileSum } from "./quantile-sum.js";

export interface LineBarycenter {
  points: Float64Array;
  masses: Float64Array;
  objective: number;
  couplings: {
    potential: Float64Array;
    potentialAt: (points: Float64Array) => Float64Array;
    entries: () => SparsePlan;
  }[];
}

/** The clouds are sorted. */
export function barycenterOnLine(
  session: Session,
  clouds: Cloud[],
  weights: number[],
  box?: Box,
): LineBarycenter {
  const total = quantileSum(session, clouds, weights);
  const fit = isotonic(total.points, total.masses);
  const clipped = clamped(fit.points, box);
  const { points, masses } = box ? isotonic(clipped, fit.masses) : fit;
  const levels = new Levels({ masses });
  const guide = guideTable(levels);
  const couplings = clouds.map((cloud) => {
    session.control.check();
    const potential = potentialOn(cloud, points, levels, guide);
    return {
      potential,
      potentialAt: (others: Float64Array) => interpolate(cloud.points, potential, points, others),
      entries: () => monotonePlan({ masses }, cloud),
    };
  });
  // Σ wᵢ‖Q − Qᵢ‖² = ‖Q‖² − 2⟨Q,S⟩ + Σ wᵢ‖Qᵢ‖², and ⟨Q,S⟩ = ‖Q‖² for a projection onto a cone.
  // Clipping adds the square of its own move.
  const squares = clouds.map((cloud, i) => weights[i] * meanSquare(cloud.points, cloud.masses));
  return {
    points,
    masses,
    couplings,
    objective:
      (sum(squares) -
        meanSquare(fit.points, fit.masses) +
        (box ? meanSquare(difference(clipped, fit.points), fit.masses) : 0)) /
      2,
  };
}

/** The first index from `low` on that passes a test which all later ones pass too; else `high`. */
function firstPassing(low: number, high: number, passes: (index: number) => boolean): number {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** For each b from 0 to n, the first of the n levels that reaches b/n. It narrows a search to a few. */
function guideTable({ high }: Levels): Uint32Array {
  const count = high.length;
  const guide = new Uint32Array(count + 1);
  for (let b = 0, p = 0; b <= count; b++) {
    while (p < count - 1 && high[p] * count < b) p++;
    guide[b] = p;
  }
  return guide;
}

/** h is convex, and its slope between two columns is the z at the level that parts them. */
function potentialOn(
  cloud: Cloud,
  z: Float64Array,
  levels: Levels,
  guide: Uint32Array,
): Float64Array {
  const own = new Levels(cloud);
  const x = cloud.points;
  const potential = new Float64Array(x.length);
  for (let i = 1; i < x.length; i++) {
    const tie = Math.min(ROUNDING_MASS, cloud.masses[i - 1] / 2, cloud.masses[i] / 2);
    const b = Math.floor(own.high[i - 1] * z.length);
    const last = b + 2 < z.length ? guide[b + 2] : z.length - 1;
    const j = firstPassing(
      guide[Math.max(b - 1, 0)],
      last,
      (p) => levels.above(p, own, i - 1) >= -tie,
    );
    const next = levels.above(j, own, i - 1) <= tie ? Math.min(j + 1, z.length - 1) : j;
    potential[i] = potential[i - 1] + ((z[j] + z[next]) / 2) * (x[i] - x[i - 1]);
  }
  return potential;
}

/** h between the columns, and beyond them with the outermost z as its slope. */
function interpolate(x: Float64Array, h: Float64Array, z: Float64Array, at: Float64Array) {
  return at.map((point) => {
    const i = firstPassing(0, x.length - 1, (p) => x[p] >= point);
    let slope = point > x[i] ? z[z.length - 1] : z[0];
    if (i > 0 && point <= x[i]) slope = (h[i] - h[i - 1]) / (x[i] - x[i - 1]);
    return h[i] + slope * (point - x[i]);
  });
}
