// The barycenter's quantile function is the isotonic fit Q of S = Σ wᵢQᵢ. With K measures of n
// points it has up to Kn points, so nothing here walks over all of them once for each measure.
import type { Cloud } from "../../measure/cloud.js";
import { meanSquare, scaled, sum } from "../../numeric/vectors.js";
import type { SparsePlan } from "../../types.js";
import { ROUNDING_MASS } from "../plans.js";
import type { Session } from "../session.js";
import { isotonic } from "./isotonic.js";
import { Levels, monotonePlan } from "./monotone.js";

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
): LineBarycenter {
  // Summed by halves, so that each level is merged log K times.
  const quantileSum = (first: number, end: number): Cloud => {
    session.control.check();
    if (end - first === 1) {
      return { ...clouds[first], points: scaled(clouds[first].points, weights[first]) };
    }
    const middle = (first + end) >> 1;
    const [left, right] = [quantileSum(first, middle), quantileSum(middle, end)];
    const { rows, columns, masses } = monotonePlan(left, right);
    const points = new Float64Array(masses.length);
    for (let p = 0; p < points.length; p++) {
      points[p] = left.points[rows[p]] + right.points[columns[p]];
    }
    return { points, masses, dim: 1 };
  };
  const total = quantileSum(0, clouds.length);
  const { points, masses } = isotonic(total.points, total.masses);
  const levels = new Levels({ masses });
  const couplings = clouds.map((cloud) => {
    session.control.check();
    const potential = potentialOn(cloud, points, levels);
    return {
      potential,
      potentialAt: (others: Float64Array) => interpolate(cloud.points, potential, points, others),
      entries: () => monotonePlan({ masses }, cloud),
    };
  });
  // Σ wᵢ‖Q − Qᵢ‖² = ‖Q‖² − 2⟨Q,S⟩ + Σ wᵢ‖Qᵢ‖², and ⟨Q,S⟩ = ‖Q‖² for a projection onto a cone.
  const squares = clouds.map((cloud, i) => weights[i] * meanSquare(cloud.points, cloud.masses));
  return { points, masses, couplings, objective: (sum(squares) - meanSquare(points, masses)) / 2 };
}

/** The first index below `count` that passes a test which all later ones pass too; else the last. */
function firstPassing(count: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** h is convex, and its slope between two columns is the z at the level that parts them. */
function potentialOn(cloud: Cloud, z: Float64Array, levels: Levels): Float64Array {
  const own = new Levels(cloud);
  const x = cloud.points;
  const potential = new Float64Array(x.length);
  for (let i = 1; i < x.length; i++) {
    const tie = Math.min(ROUNDING_MASS, cloud.masses[i - 1] / 2, cloud.masses[i] / 2);
    const j = firstPassing(z.length, (p) => levels.above(p, own, i - 1) >= -tie);
    const next = levels.above(j, own, i - 1) <= tie ? Math.min(j + 1, z.length - 1) : j;
    potential[i] = potential[i - 1] + ((z[j] + z[next]) / 2) * (x[i] - x[i - 1]);
  }
  return potential;
}

/** h between the columns, and beyond them with the outermost z as its slope. */
function interpolate(x: Float64Array, h: Float64Array, z: Float64Array, at: Float64Array) {
  return at.map((point) => {
    const i = firstPassing(x.length, (p) => x[p] >= point);
    let slope = point > x[i] ? z[z.length - 1] : z[0];
    if (i > 0 && point <= x[i]) slope = (h[i] - h[i - 1]) / (x[i] - x[i - 1]);
    return h[i] + slope * (point - x[i]);
  });
}
