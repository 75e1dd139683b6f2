// The ε that suits the spacing between a cloud's points.
import type { Cloud } from "../../measure/cloud.js";
import { sortedOrder } from "../../numeric/sort.js";
import { dot, squaredDistance, sum } from "../../numeric/vectors.js";
import type { Session } from "../session.js";

const PROBES = 48;
const NEIGHBOURS = 12;
/** The mean margin below, on evenly spread points in the plane, in squared spacings. */
const MARGIN_PER_SQUARED_SPACING = 1.75;
/** At ½, the exact objective of a barycenter of similar shapes can be 2% above Lloyd's. */
const BLUR_PER_SPACING = 1 / 3;
/** How much wider than the default the blur is in an entropic solve that starts an exact one. */
export const ROUGH_BLUR = 1.5;
/** Times the spread squared. Below this, rounding in ⟨z,x⟩/ε shows at the default tolerances. */
export const FINEST_EPSILON = 1e-10;
/** Times spread²/n, measured on the unit square. */
const EVEN_EPSILON = 1.4;
const WIDEST_ROUGH_EPSILON = 0.07;

/**
 * The ε whose blur is about a third of the spacing between points: more forms stripes, less costs time.
 * Exponents are ⟨z,x⟩/ε, so the clouds' own values combine by their geometric mean.
 */
export function spacingEpsilon(session: Session, clouds: Cloud[]): number {
  const logs = clouds.map((cloud) => Math.log(ownEpsilon(session, cloud))).filter(Number.isFinite);
  return logs.length === 0 ? 1 : Math.exp(sum(logs) / logs.length);
}

/** What `spacingEpsilon` would be if as many points were spread evenly in the plane. */
export function evenEpsilon(clouds: Cloud[]): number {
  return EVEN_EPSILON / clouds.reduce((most, { masses }) => Math.max(most, masses.length), 0);
}

/** The ε of an entropic solve that only starts an exact one. */
export function roughEpsilon(session: Session, clouds: Cloud[]): number {
  const epsilon = ROUGH_BLUR ** 2 * spacingEpsilon(session, clouds);
  return Math.min(Math.max(epsilon, FINEST_EPSILON), WIDEST_ROUGH_EPSILON);
}

/**
 * Looks at how much farther a point's next neighbours are than its nearest, in squared distance.
 * That margin is what a plan must resolve; unlike the distance itself, it stays right in high
 * dimension. Medians ignore outliers, and probing by rank of radius ignores order and rotation.
 */
function ownEpsilon(session: Session, { points, masses, dim }: Cloud): number {
  const count = masses.length;
  if (count < 2) return NaN;
  const radii = new Float64Array(count);
  for (let i = 0; i < count; i++) radii[i] = dot(points, points, dim, i * dim, i * dim);
  const byRadius = sortedOrder(radii);
  const margins = new Float64Array(Math.min(PROBES, Math.ceil(count / 4)));
  const nearest = new Float64Array(Math.min(NEIGHBOURS, count - 1));
  const spans = new Float64Array(margins.length);
  for (let probe = 0; probe < margins.length; probe++) {
    const rank = Math.floor(((probe + 0.5) * count) / margins.length);
    const other = byRadius[(rank + (count >> 2) + 1) % count];
    spans[probe] = squaredDistance(points, points, dim, byRadius[rank] * dim, other * dim);
    findNearest(points, radii, byRadius, rank, nearest);
    margins[probe] = sum(nearest) / nearest.length - nearest[0];
    if (count * dim > 1e4) session.check();
  }
  const margin = margins.sort()[margins.length >> 1];
  // Clusters of near-duplicates have no margin to speak of; the spacing of points on a curve bounds it.
  const floor = spans.sort()[spans.length >> 2] / (4 * count * count);
  return Math.max((margin / MARGIN_PER_SQUARED_SPACING) * BLUR_PER_SPACING ** 2, floor);
}

/** Fills `nearest` with the smallest squared distances from the point of that rank, ascending. */
function findNearest(
  points: Float64Array,
  radii: Float64Array,
  byRadius: Uint32Array,
  rank: number,
  nearest: Float64Array,
): void {
  const dim = points.length / radii.length;
  const probe = byRadius[rank];
  const radius = Math.sqrt(radii[probe]);
  const last = nearest.length - 1;
  nearest.fill(Infinity);
  // Outwards in rank both ways, until the radii alone differ by more than the worst neighbour.
  for (let offset = 1, searching = true; searching; offset++) {
    searching = false;
    for (let other = rank - offset; other <= rank + offset; other += 2 * offset) {
      if (other < 0 || other >= radii.length) continue;
      const i = byRadius[other];
      if ((Math.sqrt(radii[i]) - radius) ** 2 >= nearest[last]) continue;
      searching = true;
      const distance = squaredDistance(points, points, dim, probe * dim, i * dim);
      if (distance >= nearest[last]) continue;
      let to = last;
      for (; to > 0 && nearest[to - 1] > distance; to--) nearest[to] = nearest[to - 1];
      nearest[to] = distance;
    }
  }
}
