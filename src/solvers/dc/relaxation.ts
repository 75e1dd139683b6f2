import { dot, range } from "../../numeric/vectors.js";

/** Of the average mass. The objective still shows it if a heavier particle overshoots. */
const LIGHT = 0.1;
/** A gradient that turns back by this share of itself has overshot. */
const OVERSHOOT = 0.5;
const MOST_SHORTENING = 4;
const RECOVERY = 1.2;

/**
 * A step length for each light particle.
 *
 * The debiasing term curves most at a light particle between heavy ones, and no step suits every
 * mass. The DC loop checks its steps by the objective, which cannot see such a particle swing. So
 * each is watched by its own gradient, and it moves only part of the way. Without that, a
 * barycenter of log-normal masses takes four times the passes.
 */
export class LightRelaxation {
  private readonly light: Uint32Array;
  private readonly lengths: Float64Array;

  constructor(private readonly masses: Float64Array) {
    this.light = range(masses.length).filter((j) => masses[j] * masses.length < LIGHT);
    this.lengths = new Float64Array(this.light.length).fill(1);
  }

  /** A step's `linearTerm`, moved for light particles towards the one that would leave them `here`. */
  relax(
    linearTerm: Float64Array,
    here: { linearTerm: Float64Array; gradient: Float64Array },
  ): Float64Array {
    const { light, lengths } = this;
    const dim = linearTerm.length / this.masses.length;
    const relaxed = light.length > 0 ? linearTerm.slice() : linearTerm;
    for (let p = 0; p < light.length; p++) {
      for (let at = light[p] * dim; at < (light[p] + 1) * dim; at++) {
        relaxed[at] +=
          (1 - lengths[p]) * (here.linearTerm[at] + here.gradient[at] - linearTerm[at]);
      }
    }
    return relaxed;
  }

  /** Takes in the gradients before and after the step just tried. */
  accept(before: Float64Array, after: Float64Array): void {
    const { light, lengths } = this;
    const dim = before.length / this.masses.length;
    light.forEach((j, p) => {
      const at = j * dim;
      // On a parabola, a gradient that comes back r-fold shows a step 1 + r times too long.
      const back = -dot(before, after, dim, at, at) / dot(before, before, dim, at, at);
      lengths[p] =
        back > OVERSHOOT
          ? lengths[p] / Math.min(1 + back, MOST_SHORTENING)
          : Math.min(RECOVERY * lengths[p], 1);
    });
  }
}
