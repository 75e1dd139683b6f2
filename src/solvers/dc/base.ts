// Which masses a barycenter's particles have by default.
import type { Cloud } from "../../measure/cloud.js";
import { massesAt } from "../../measure/repeats.js";
import { sortedOrder } from "../../numeric/sort.js";
import { addScaled, dot, gather, halfSquares, meanSquare, range } from "../../numeric/vectors.js";
import { coupleExactly } from "../exact/transport.js";
import { bestColumns } from "../plans/implicit.js";
import type { Session } from "../session.js";

/** A half, less room for rounding. */
const LEAST_RESOLUTION = 0.499;
/** Weights this close are equal, and the first wins. */
const TIE = 1e-9;
/** Past this many particles, comparing two sets of them would cost more than the barycenter. */
const MOST_COMPARED = 5000;

/**
 * The positive measure that lends the particles their masses: the one of largest weight among those
 * with at least half the best resolution, counted as 1/Σ mass² over distinct points.
 */
export function chooseBase(clouds: Cloud[], weights: number[]): number {
  const resolutions = clouds.map((cloud, i) =>
    weights[i] > 0 ? 1 / dot(cloud.masses, cloud.masses) : 0,
  );
  const finest = resolutions.reduce((most, resolution) => Math.max(most, resolution));
  const claims = weights.map((weight, i) =>
    resolutions[i] >= LEAST_RESOLUTION * finest ? weight : 0,
  );
  return claims.reduce((best, claim, i) => (claim > claims[best] * (1 + TIE) ? i : best), 0);
}

/**
 * If a heavier measure was passed over for the `base`, its own masses may still suit the barycenter
 * better. This returns it in as many particles as the base has `rows`, if one exact step says so.
 */
export function betterParticles(
  session: Session,
  clouds: Cloud[],
  weights: number[],
  base: Cloud,
  rows: Cloud,
): Cloud | undefined {
  const heaviest = weights.reduce((best, weight, k) => (weight > weights[best] ? k : best), 0);
  const count = rows.masses.length;
  const isPassedOver = weights[heaviest] > weights[clouds.indexOf(base)] * (1 + TIE);
  if (!isPassedOver || Math.max(count, clouds[heaviest].masses.length) > MOST_COMPARED)
    return undefined;
  const challenger = withCount(session, clouds[heaviest], count);
  // After a step, the positive terms are a constant less ½‖Σ wₖBₖ‖².
  const [ofChallenger, ofBase] = [challenger, rows].map((particles) => {
    const mean = new Float64Array(particles.points.length);
    clouds.forEach((cloud, k) => {
      if (weights[k] > 0)
        addScaled(mean, weights[k], coupleExactly(session, particles, cloud).images);
    });
    return meanSquare(mean, particles.masses);
  });
  return ofChallenger > ofBase ? challenger : undefined;
}

/** The cloud in `count` particles: heavy points are cut into equal parts, or light ones join their nearest. */
function withCount(session: Session, { points, masses, dim }: Cloud, count: number): Cloud {
  if (masses.length > count) {
    const kept = sortedOrder(masses).slice(-count).sort();
    const centres = {
      points: gather(points, kept, dim),
      masses: new Float64Array(count).fill(1 / count),
      dim,
    };
    const { columns } = bestColumns(session, points, centres, halfSquares(centres.points, dim));
    kept.forEach((i, place) => (columns[i] = place));
    return { ...centres, masses: massesAt(columns, masses, count) };
  }
  const parts = masses.map(() => 1);
  for (let total = masses.length; total < count; total++) {
    parts[
      range(masses.length).reduce((most, i) =>
        masses[i] * parts[most] > masses[most] * parts[i] ? i : most,
      )
    ]++;
  }
  const owners = Uint32Array.from(
    [...parts.keys()].flatMap((i) => new Array<number>(parts[i]).fill(i)),
  );
  const shares = masses.map((mass, i) => mass / parts[i]);
  return { points: gather(points, owners, dim), masses: gather(shares, owners), dim };
}
