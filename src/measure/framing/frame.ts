import { invalid } from "../../errors.js";
import { rootMeanSquare, scaled } from "../../numeric/vectors.js";
import type { Measure } from "../../types.js";
import { type Box, clamped } from "../box.js";
import { evenSample, type Extent, extentOf } from "./extent.js";
import { compareMeasures, type Layout, Placed } from "./placed.js";

/** In units of the spread squared. Below this, rounding in ⟨z,x⟩/ε swamps the plan. */
const SMALLEST_EPSILON = 1e-14;
/** Above this the plan is the product of its marginals, and ε·log(1) is only rounding. */
const LARGEST_EPSILON = 1e7;

/**
 * Measures, each centred on its own mean and all divided by their common spread. Means separate
 * exactly from every problem here, so offsets and units cost neither accuracy nor iterations.
 */
export class Frame {
  readonly measures: Placed[];
  /** The same in an order of their own, for whatever must not depend on the caller's. */
  readonly ordered: Placed[];
  /** The RMS of the measures' spreads; 0 if each is a single point. */
  readonly spread: number;
  readonly scale: number;
  private knownExtent?: Extent;

  constructor(
    measures: Measure[],
    private readonly layout: Layout,
  ) {
    this.measures = measures.map((measure) => new Placed(measure));
    this.ordered = this.measures.toSorted(compareMeasures);
    const spreads = Float64Array.from(this.ordered, (placed) => placed.spread);
    this.spread = rootMeanSquare(
      spreads,
      spreads.map(() => 1 / spreads.length),
    );
    this.scale = this.spread || 1;
    for (const placed of this.measures) placed.settle(this.scale, layout);
  }

  get extent(): Extent {
    const given = (one: Placed) => scaled(one.onCloud(one.input.points), 1 / this.scale);
    return (this.knownExtent ??= extentOf(
      this.ordered.map(({ cloud }) => cloud),
      evenSample(this.ordered).map(given),
    ));
  }

  /** A measure whose rows are particles. It has no say in the scale. */
  placeParticles(measure: Measure): Placed {
    const placed = new Placed(measure);
    placed.settle(this.scale, { ...this.layout, keepsRepeats: true });
    return placed;
  }

  /** Rows in the frame's units, back in the user's, around `mean`. */
  restore(rows: Float64Array, mean: Float64Array): Float64Array {
    const restored = new Float64Array(rows.length);
    for (let at = 0; at < rows.length; at += mean.length) {
      for (let k = 0; k < mean.length; k++) restored[at + k] = mean[k] + this.scale * rows[at + k];
    }
    return restored;
  }

  /** The user's box, for rows around `mean`. */
  localBox(box: Box | undefined, mean: Float64Array): Box | undefined {
    return box && { lower: this.localize(box.lower, mean), upper: this.localize(box.upper, mean) };
  }

  /** `restore` for rows that keep to the box. A row on a bound comes back exactly on it. */
  restoreWithin(
    rows: Float64Array,
    mean: Float64Array,
    box?: Box,
    free = this.restore(rows, mean),
  ): Float64Array {
    const restored = clamped(free, box);
    const local = this.localBox(box, mean);
    for (let at = 0; box && local && at < rows.length; at++) {
      const k = at % mean.length;
      if (rows[at] <= local.lower[k]) restored[at] = box.lower[k];
      if (rows[at] >= local.upper[k]) restored[at] = box.upper[k];
    }
    return restored;
  }

  /** The inverse of `restore`. */
  localize(rows: Float64Array, mean: Float64Array): Float64Array {
    return rows.map((value, at) => (value - mean[at % mean.length]) / this.scale);
  }

  /** The user's ε in the frame's units. */
  relativeEpsilon(epsilon: number): number {
    if (epsilon === 0 || this.spread === 0) return 0;
    const relative = epsilon / this.scale / this.scale;
    if (relative < SMALLEST_EPSILON) {
      const least = (SMALLEST_EPSILON * this.scale ** 2).toPrecision(2);
      throw invalid(
        `options.epsilon must be 0, or above ${least} for float64 to resolve it on data of spread ` +
          `${this.spread.toPrecision(2)}, got ${epsilon}`,
      );
    }
    return Math.min(relative, LARGEST_EPSILON);
  }
}
