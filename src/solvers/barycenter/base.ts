// Which inputs lend a barycenter's particles their masses and their first places.
import type { Cloud } from "../../measure/cloud.js";
import { dot, gather, range, sum } from "../../numeric/vectors.js";
import type { Family } from "../plans/family.js";

/** A half, less room for rounding. */
const LEAST_RESOLUTION = 0.499;
/**
 * Negative weights push the particles out past whichever positive measure they start from, so each
 * has a valley of its own. That shows once its weight times the negative ones' total is this large.
 */
const LEAST_RIVALRY = 0.1;
const MOST_RIVALS = 2;

/** 1/Σ mass², which for equal masses is the number of points. */
const resolutionOf = ({ masses }: Cloud) => 1 / dot(masses, masses);

/** The heaviest positive measure among those with at least half the best resolution. */
export function chooseBase({ clouds, positives }: Family): number {
  const resolutions = positives.map((k) => resolutionOf(clouds[k]));
  const finest = resolutions.reduce((most, resolution) => Math.max(most, resolution));
  return resolutions.findIndex((resolution) => resolution >= LEAST_RESOLUTION * finest);
}

/** The other measures that may lead to a better answer. One is the heaviest, if it was passed over. */
export function chooseRivals({ weights, positives }: Family, base: number): number[] {
  const repulsion = -sum(weights.filter((weight) => weight < 0));
  const isRival = (k: number) =>
    weights[k] * repulsion >= LEAST_RIVALRY || (k === 0 && weights[k] > weights[base]);
  return positives.filter((k) => k !== base && isRival(k)).slice(0, MOST_RIVALS);
}

/** A cloud too coarse to be the base, with its heavy points cut into equal parts until it has as many. */
export function refinedLike(cloud: Cloud, base: Cloud): Cloud | undefined {
  const { points, masses, dim } = cloud;
  const missing = base.masses.length - masses.length;
  if (missing <= 0 || resolutionOf(cloud) >= LEAST_RESOLUTION * resolutionOf(base))
    return undefined;
  // Each point takes its share of the missing ones, rounded along the running total.
  let [total, dealt] = [0, 0];
  const parts = masses.map((mass) => {
    const before = dealt;
    dealt = Math.round(missing * (total += mass));
    return 1 + dealt - before;
  });
  const owners = Uint32Array.from(
    [...range(masses.length)].flatMap((i) => new Array<number>(parts[i]).fill(i)),
  );
  const shares = masses.map((mass, i) => mass / parts[i]);
  return { points: gather(points, owners, dim), masses: gather(shares, owners), dim };
}
