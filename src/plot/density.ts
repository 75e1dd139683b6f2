// A measure on the line, as the outline of its density and the atoms that stand out of it.
import type { Distribution } from "../measure/curve.js";
import { sortedOrder } from "../numeric/sort.js";
import { dot, normalized, sum } from "../numeric/vectors.js";
import type { QuantileCurve } from "../types.js";

const GRID_POINTS = 400;
/** A point is drawn by itself if it holds this share of the mass, and this many times the usual. */
const LEAST_ATOM = 0.1;
const ATOM_PER_USUAL = 5;
/** In bandwidths: how far a Gaussian is followed. */
const REACH = 4;

export interface Density {
  x: number[];
  y: number[];
  atoms: { at: number; mass: number }[];
}

export interface Range {
  lower: number;
  upper: number;
}

/** Between two knots, the density is even. */
function stepsOf({ probabilities: p, quantiles: q }: QuantileCurve): Density {
  const density: Density = { x: [q[0]], y: [0], atoms: [] };
  for (let i = 1; i < q.length; i++) {
    const mass = p[i] - p[i - 1];
    const last = density.atoms.at(-1);
    if (q[i] > q[i - 1]) {
      density.x.push(q[i - 1], q[i]);
      density.y.push(...Array<number>(2).fill(mass / (q[i] - q[i - 1])));
    } else if (last?.at === q[i]) last.mass += mass;
    else density.atoms.push({ at: q[i], mass });
  }
  density.x.push(q[q.length - 1]);
  density.y.push(0);
  return density;
}

/** Silverman's rule, with the effective number of points. They are sorted and distinct. */
function ruleOfThumb(points: Float64Array, masses: Float64Array): number {
  const mean = dot(points, masses);
  const deviation = Math.sqrt(
    dot(
      points.map((x) => (x - mean) ** 2),
      masses,
    ),
  );
  const quantile = (share: number) => points[masses.findIndex((mass) => (share -= mass) <= 0)];
  const spread = Math.min(deviation, (quantile(0.75) - quantile(0.25)) / 1.34 || deviation);
  return 0.9 * spread * dot(masses, masses) ** 0.2;
}

/** What a Gaussian would spill over an end of the range is folded back, so the area stays. */
function smoothed(
  points: Float64Array,
  masses: Float64Array,
  { lower, upper }: Range,
  bandwidth: number,
) {
  const last = GRID_POINTS - 1;
  const step = (upper - lower) / last;
  // Each mass is shared between its two grid points, and the grid is then smoothed.
  const binned = new Float64Array(GRID_POINTS);
  points.forEach((point, i) => {
    const at = (point - lower) / step;
    const below = Math.min(Math.floor(at), last - 1);
    binned[below] += masses[i] * (below + 1 - at);
    binned[below + 1] += masses[i] * (at - below);
  });
  const width = Math.min(Math.max(bandwidth / step, 1), last);
  const y = Array.from(binned, (_, g) => {
    let density = 0;
    for (let off = -Math.ceil(REACH * width); off <= REACH * width; off++) {
      const turn = Math.abs(g + off) % (2 * last);
      const from = Math.min(turn, 2 * last - turn);
      // An end is its own mirror image.
      density += (from % last === 0 ? 2 : 1) * binned[from] * Math.exp(-((off / width) ** 2) / 2);
    }
    return density / (width * step * Math.sqrt(2 * Math.PI));
  });
  return { x: [lower, ...y.map((_, g) => lower + g * step), upper], y: [0, ...y, 0] };
}

/** It ends where the points do, or at a bound that its smoothing would reach. */
export function densityOf(
  { points, masses, curve }: Distribution,
  bounds: Range,
  bandwidth?: number,
): Density {
  const steps = curve && stepsOf(curve);
  if (steps && sum(steps.atoms.map(({ mass }) => mass)) < 0.5) return steps;
  const merged: Density["atoms"] = [];
  for (const i of sortedOrder(points)) {
    const last = merged.at(-1);
    if (last?.at === points[i]) last.mass += masses[i];
    else if (masses[i] > 0) merged.push({ at: points[i], mass: masses[i] });
  }
  const usual = Float64Array.from(merged, ({ mass }) => mass).sort()[(merged.length - 1) >> 1];
  const isAtom = ({ mass }: { mass: number }) =>
    mass >= Math.max(LEAST_ATOM, ATOM_PER_USUAL * usual);
  const rest = merged.filter((one) => !isAtom(one));
  if (rest.length < 2) return { x: [], y: [], atoms: merged };

  const [places, shares] = (["at", "mass"] as const).map((key) =>
    Float64Array.from(rest, (one) => one[key]),
  );
  const width = bandwidth ?? ruleOfThumb(places, normalized(shares));
  const [least, most] = [merged[0].at, merged[merged.length - 1].at];
  const isNear = (gap: number) => gap >= 0 && gap <= REACH * width;
  const range = {
    lower: isNear(least - bounds.lower) ? bounds.lower : Math.max(least, places[0] - REACH * width),
    upper: isNear(bounds.upper - most)
      ? bounds.upper
      : Math.min(most, places[places.length - 1] + REACH * width),
  };
  return { ...smoothed(places, shares, range, width), atoms: merged.filter(isAtom) };
}
