import type { Extrapolation } from "../../backend/backend.js";
import { clamped } from "../../measure/box.js";
import { sortedOrder } from "../../numeric/sort.js";
import { addScaled, gather, scatter, sum } from "../../numeric/vectors.js";
import type { ExactCoupling, ExactSolution } from "../plans/coupling.js";
import { imagesOf, renamed } from "../plans/sparse.js";
import type { Session } from "../session.js";
import { IsotonicFit } from "./isotonic.js";
import { compose, martingalePlan } from "./martingale.js";
import { coupleSorted, monotonePlan, roundingBound } from "./monotone.js";

/**
 * Z is the isotonic fit of tY − (t−1) Σ λₖBₖ, with the monotone plans, clipped to the box. The
 * sources are sorted.
 */
export function extrapolateOnLine(session: Session, problem: Extrapolation): ExactSolution {
  const { anchor, sources, weights, time, box } = problem;
  const order = sortedOrder(anchor.points);
  const y = gather(anchor.points, order);
  const masses = gather(anchor.masses, order);
  const unsorted = (values: Float64Array) => scatter(new Float64Array(y.length), values, order);

  const mixed = new Float64Array(y.length);
  sources.forEach((source, k) => {
    session.check();
    addScaled(mixed, weights[k], imagesOf(monotonePlan({ masses }, source), y.length, source));
  });
  const fit = new IsotonicFit(y.length);
  for (let j = 0; j < y.length; j++) {
    const free = y[j] + (time - 1) * (y[j] - mixed[j]);
    fit.add(j, masses[j], free, free);
  }
  const pooled = clamped(fit.lows.subarray(0, fit.count), box);
  const z = new Float64Array(y.length);
  const origin = mixed.slice();
  for (let pool = 0, first = 0; pool < fit.count; first = fit.labels[pool++] + 1) {
    const end = fit.labels[pool] + 1;
    let [mass, shift] = [0, 0];
    for (let j = first; j < end; j++) z[j] = pooled[pool];
    if (end - first === 1) continue;
    // Within a pool, the origin is Y stretched by t/(t−1) and moved onto the sources' mean.
    const stretch = time === 1 ? 0 : time / (time - 1);
    for (let j = first; j < end; j++) {
      origin[j] = stretch * (y[j] - y[first]);
      shift += masses[j] * (mixed[j] - origin[j]);
      mass += masses[j];
    }
    for (let j = first; j < end; j++) origin[j] += shift / mass;
  }

  // Rows that share a z may share its destinations in any way; this one has the origin as its mean.
  const mixing = () =>
    martingalePlan({ points: origin, masses, dim: 1 }, { points: mixed, masses, dim: 1 });
  const images = unsorted(origin);
  const couplings = sources.map((source): ExactCoupling => {
    session.check();
    const { potential, entries } = coupleSorted({ points: z, masses, dim: 1 }, source);
    const isPooled = fit.count < y.length;
    const plan = () => renamed(isPooled ? compose(mixing(), entries(), masses) : entries(), order);
    // Only Σ λₖBₖ is determined, so each source reports that.
    return { potential, images, entries: plan };
  });
  const points = unsorted(z);
  const rounding = sum(sources.map((source, k) => weights[k] * roundingBound(masses, source)));
  return {
    points,
    dualPoints: points,
    couplings,
    errorBound: (time - 1) * rounding + 1e-15 * time,
    iterations: 0,
  };
}
