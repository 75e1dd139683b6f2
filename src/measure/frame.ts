import { invalid } from "../errors.js";
import {
  difference,
  dot,
  gather,
  isUniform,
  largestMagnitude,
  meanSquare,
  normalized,
  range,
  scatter,
} from "../numeric/vectors.js";
import type { Measure } from "../types.js";

/** A centred measure with positive masses, in units of the inputs' spread: what backends take. */
export type Cloud = Measure;

/** A point this light cannot change any sum, unless it is also very far out. */
const NEGLIGIBLE_MASS = 1e-20;
/** In units of the spread squared. Below this, rounding in ⟨z,x⟩/ε swamps the plan. */
const SMALLEST_EPSILON = 1e-14;
/** Above this the plan is the product of its marginals, and ε·log(1) is only rounding. */
const LARGEST_EPSILON = 1e7;

/** An input measure, and the cloud that stands for it. */
export class Placed {
  /** The masses of all input rows, of sum 1. */
  readonly masses: Float64Array;
  readonly dim: number;
  readonly mean: Float64Array;
  /** The RMS distance to the mean. */
  readonly spread: number;
  /** Input rows without mass. They take no part in a solve, and ride on its result. */
  passengers: Uint32Array = new Uint32Array();
  /** The input row of each point of `cloud`. */
  rows: Uint32Array = new Uint32Array();
  cloud: Cloud;
  /** All input rows, centred and scaled. */
  private readonly centred: Float64Array;
  private scale = 1;

  constructor({ points, dim, masses }: Measure) {
    this.dim = dim;
    this.masses = normalized(masses);
    this.centred = points.slice();
    this.mean = centre(this.centred, this.masses);
    this.spread = spreadOf(this.centred, this.masses);
    this.cloud = { points: this.centred, dim, masses: this.masses };
  }

  /** Divides by `scale`, and builds the cloud in the order that `orderOf` gives. */
  settle(scale: number, orderOf: (points: Float64Array, dim: number) => Uint32Array): void {
    const { centred, dim, masses } = this;
    this.scale = scale;
    for (let i = 0; i < centred.length; i++) centred[i] /= scale;
    if (hasBelow(masses, NEGLIGIBLE_MASS)) {
      const rides = (row: number) =>
        masses[row] < NEGLIGIBLE_MASS &&
        !(masses[row] * dot(centred, centred, dim, row * dim, row * dim) > 1e-12);
      const kept = range(masses.length).filter((row) => !rides(row));
      this.passengers = range(masses.length).filter(rides);
      this.rows = orderOf(gather(centred, kept, dim), dim).map((p) => kept[p]);
    } else {
      this.rows = orderOf(centred, dim);
    }
    this.cloud = {
      points: gather(centred, this.rows, dim),
      dim,
      masses: isUniform(masses) ? masses : gather(masses, this.rows),
    };
  }

  passengerPoints(): Float64Array {
    return gather(this.centred, this.passengers, this.dim);
  }

  /** Values for the cloud's points and for the passengers, put back in the input's row order. */
  inInputOrder(ofCloud: Float64Array, ofPassengers: Float64Array): Float64Array {
    const width = ofCloud.length / this.rows.length;
    const all = scatter(new Float64Array(this.masses.length * width), ofCloud, this.rows, width);
    return scatter(all, ofPassengers, this.passengers, width);
  }

  /** The input's row order, as if the passengers had been left out of it. */
  withoutPassengers(): Pick<Placed, "rows" | "masses" | "inInputOrder"> {
    if (this.passengers.length === 0) return this;
    const kept = this.rows.toSorted();
    const ranks = new Uint32Array(this.masses.length);
    kept.forEach((row, rank) => (ranks[row] = rank));
    const rows = this.rows.map((row) => ranks[row]);
    const inInputOrder = (points: Float64Array) =>
      scatter(new Float64Array(points.length), points, rows, this.dim);
    return { rows, masses: gather(this.masses, kept), inInputOrder };
  }

  /**
   * A Brenier potential u on all rows, as a potential for the cost |z − x|² in the user's units:
   * |x|² − 2u, plus the linear part that comes from the other measure's mean being elsewhere.
   */
  costPotential(brenier: Float64Array, otherMean: Float64Array): Float64Array {
    const potential = this.quadraticPart(otherMean);
    for (let i = 0; i < potential.length; i++) potential[i] -= 2 * this.scale ** 2 * brenier[i];
    return potential;
  }

  /** The inverse of `costPotential`, on the cloud's points. */
  brenierPotential(potential: Float64Array, otherMean: Float64Array): Float64Array {
    const twice = gather(difference(this.quadraticPart(otherMean), potential), this.rows);
    return twice.map((value) => value / (2 * this.scale ** 2));
  }

  private quadraticPart(otherMean: Float64Array): Float64Array {
    const { centred, dim, scale } = this;
    const apart = difference(this.mean, otherMean);
    const half = dot(apart, apart) / 2;
    const part = new Float64Array(this.masses.length);
    for (let i = 0; i < part.length; i++) {
      const square = dot(centred, centred, dim, i * dim, i * dim);
      part[i] = scale * (scale * square + 2 * dot(centred, apart, dim, i * dim)) + half;
    }
    return part;
  }
}

/**
 * Measures, each centred on its own mean and all divided by their common spread. Means separate
 * exactly from every problem here, so offsets and units cost neither accuracy nor iterations.
 */
export class Frame {
  readonly measures: Placed[];
  /** The RMS of the measures' spreads; 0 if each is a single point. */
  readonly spread: number;
  readonly scale: number;

  constructor(
    measures: Measure[],
    private readonly orderOf: (points: Float64Array, dim: number) => Uint32Array,
  ) {
    this.measures = measures.map((measure) => new Placed(measure));
    const spreads = Float64Array.from(this.measures, (placed) => placed.spread);
    this.spread = spreadOf(spreads, new Float64Array(spreads.length).fill(1 / spreads.length));
    this.scale = this.spread || 1;
    for (const placed of this.measures) placed.settle(this.scale, orderOf);
  }

  /** One more measure, which has no say in the scale. */
  place(measure: Measure): Placed {
    const placed = new Placed(measure);
    placed.settle(this.scale, this.orderOf);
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

function hasBelow(values: Float64Array, bound: number): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] < bound) return true;
  return false;
}

/** Subtracts the mean in place and returns it. Going through the heaviest point loses no digits. */
function centre(points: Float64Array, masses: Float64Array): Float64Array {
  const dim = points.length / masses.length;
  let heaviest = 0;
  for (let i = 1; i < masses.length; i++) if (masses[i] > masses[heaviest]) heaviest = i;
  const mean = points.slice(heaviest * dim, (heaviest + 1) * dim);
  const shift = new Float64Array(dim);
  for (let i = 0; i < masses.length; i++) {
    for (let k = 0; k < dim; k++) shift[k] += masses[i] * (points[i * dim + k] - mean[k]);
  }
  for (let i = 0; i < masses.length; i++) {
    for (let k = 0; k < dim; k++) points[i * dim + k] = points[i * dim + k] - mean[k] - shift[k];
  }
  return mean.map((value, k) => value + shift[k]);
}

/** √meanSquare, rescaled where the squares would underflow. */
function spreadOf(rows: Float64Array, masses: Float64Array): number {
  const squared = meanSquare(rows, masses);
  if (squared > 1e-280) return Math.sqrt(squared);
  const largest = largestMagnitude(rows);
  const enlarged = rows.map((value) => value / largest);
  return largest === 0 ? 0 : largest * Math.sqrt(meanSquare(enlarged, masses));
}
