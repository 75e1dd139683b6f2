import { quotientError, shareRemainders, sumError } from "../../numeric/double-double.js";
import {
  difference,
  dot,
  gather,
  isUniform,
  normalized,
  range,
  rootMeanSquare,
  scatter,
} from "../../numeric/vectors.js";
import type { Cloud } from "../cloud.js";
import type { Distribution } from "../curve.js";
import { findRepeats, massesAt, type RowMap } from "./repeats.js";

/** A point this light cannot change any sum, unless its share of the variance is above the next. */
const NEGLIGIBLE_MASS = 1e-20;
const NEGLIGIBLE_VARIANCE = 1e-12;

/** How a measure becomes a cloud. */
export interface Layout {
  /** The order in which the backend likes points. On the line it must sort them. */
  orderOf: (points: Float64Array, dim: number) => Uint32Array;
  /** Leave out no mass however small, and give the cloud its `remainders`. */
  isPrecise?: boolean;
  /** Leave equal rows apart, as for particles, which may go their own ways. */
  keepsRepeats?: boolean;
}

/** An input measure, and the cloud that stands for it. */
export class Placed implements RowMap {
  /** The masses of all input rows, of sum 1. */
  readonly masses: Float64Array;
  readonly dim: number;
  readonly mean: Float64Array;
  /** The RMS distance to the mean. */
  readonly spread: number;
  /** Input rows without mass. They take no part in a solve, and are placed by its result. */
  massless: Uint32Array = new Uint32Array();
  /** The other input rows. Unless points repeat, they are in the order of `cloud`. */
  rows: Uint32Array = new Uint32Array();
  repeats?: RowMap["repeats"];
  cloud: Cloud;
  /** An input row for each point of `cloud`. */
  private firsts: Uint32Array = new Uint32Array();
  /** All input rows, centred and scaled. */
  private readonly centred: Float64Array;
  /** The mean is pivot + shift. */
  private readonly pivot: Float64Array;
  private readonly shift: Float64Array;
  private scale = 1;

  private knownResolution?: number;

  constructor(readonly input: Distribution) {
    const { points, dim } = input;
    this.dim = dim;
    this.masses = normalized(input.masses);
    this.centred = points.slice();
    [this.pivot, this.shift] = centre(this.centred, this.masses);
    this.mean = this.pivot.map((value, k) => value + this.shift[k]);
    this.spread = rootMeanSquare(this.centred, this.masses);
    this.cloud = { points: this.centred, dim, masses: this.masses };
  }

  /** 1/Σ mass², which for equal masses is the number of distinct points. */
  get resolution(): number {
    return (this.knownResolution ??= 1 / dot(this.cloud.masses, this.cloud.masses));
  }

  /** Divides by `scale`, and builds the cloud. */
  settle(scale: number, { orderOf, isPrecise, keepsRepeats }: Layout): void {
    const { centred, dim, masses, input } = this;
    this.scale = scale;
    for (let i = 0; i < centred.length; i++) centred[i] /= scale;
    const kept = this.setAsideMassless(isPrecise);
    // Centring can round distinct points to one, so the line is sorted by the input's own numbers.
    const keys = dim === 1 ? input.points : centred;
    this.rows = this.firsts = kept
      ? orderOf(gather(keys, kept, dim), dim).map((p) => kept[p])
      : (input.prepared?.order ?? orderOf(keys, dim));
    let cloudMasses = isUniform(masses) ? masses : gather(masses, this.rows);
    const found = keepsRepeats
      ? undefined
      : findRepeats(gather(input.points, this.rows, dim), dim, dim === 1);
    if (found && found.firsts.length < this.rows.length) {
      const firsts = found.firsts.map((p) => this.rows[p]);
      const order = dim > 1 ? orderOf(gather(centred, firsts, dim), dim) : range(firsts.length);
      const ranks = new Uint32Array(order.length);
      order.forEach((place, rank) => (ranks[place] = rank));
      this.firsts = order.map((place) => firsts[place]);
      this.repeats = { places: found.places.map((place) => ranks[place]), masses: cloudMasses };
      cloudMasses = massesAt(this.repeats.places, cloudMasses, firsts.length);
    }
    this.cloud = { points: gather(centred, this.firsts, dim), dim, masses: cloudMasses };
    if (input.lattice) this.cloud.isGrid = true;
    if (isPrecise) {
      this.cloud.remainders = {
        points: this.pointRemainders(),
        masses: shareRemainders(gather(input.masses, this.rows), cloudMasses, this.repeats?.places),
      };
    }
  }

  /** Returns the rows that are kept, unless that is all of them. */
  private setAsideMassless(isPrecise = false): Uint32Array | undefined {
    const { centred, dim, masses } = this;
    const isMassless = (row: number) =>
      isPrecise
        ? masses[row] === 0
        : masses[row] < NEGLIGIBLE_MASS &&
          !(masses[row] * dot(centred, centred, dim, row * dim, row * dim) > NEGLIGIBLE_VARIANCE);
    let row = 0;
    while (row < masses.length && !isMassless(row)) row++;
    if (row === masses.length) return undefined;
    this.massless = range(masses.length).filter(isMassless);
    return range(masses.length).filter((one) => !isMassless(one));
  }

  private pointRemainders(): Float64Array {
    const { cloud, dim, firsts, input, pivot, shift, scale } = this;
    const remainders = new Float64Array(cloud.points.length);
    for (let i = 0, at = 0; i < firsts.length; i++) {
      for (let k = 0; k < dim; k++, at++) {
        const given = input.points[firsts[i] * dim + k];
        const near = given - pivot[k];
        const low = sumError(given, -pivot[k]) + sumError(near, -shift[k]);
        remainders[at] = quotientError(near - shift[k], low, scale, cloud.points[at]);
      }
    }
    return remainders;
  }

  /**
   * New places for all input rows, around `mean`, in the user's units. A row that has moved less than
   * it is large goes by its move, so that one which stays is exactly where it was.
   */
  restoreMoved(rows: Float64Array, mean: Float64Array): Float64Array {
    const { centred, input, scale, dim } = this;
    const shift = difference(mean, this.mean);
    return rows.map((value, at) => {
      const move = shift[at % dim] + scale * (value - centred[at]);
      const given = input.points[at];
      return Math.abs(move) <= Math.abs(given) ? given + move : mean[at % dim] + scale * value;
    });
  }

  masslessPoints(): Float64Array {
    return gather(this.centred, this.massless, this.dim);
  }

  /** Values for the cloud's points and for the massless rows, put back in the input's row order. */
  inInputOrder(ofCloud: Float64Array, ofMassless: Float64Array): Float64Array {
    const width = ofCloud.length / this.firsts.length;
    const ofRows = this.repeats ? gather(ofCloud, this.repeats.places, width) : ofCloud;
    const all = scatter(new Float64Array(this.masses.length * width), ofRows, this.rows, width);
    return scatter(all, ofMassless, this.massless, width);
  }

  /** Of values for all input rows, those for the cloud's points. */
  onCloud(ofRows: Float64Array): Float64Array {
    return gather(ofRows, this.firsts, ofRows.length / this.masses.length);
  }

  /** The input's row order, as if the massless rows were not there. */
  withoutMassless(): Pick<Placed, "rows" | "repeats" | "masses" | "inInputOrder"> {
    if (this.massless.length === 0) return this;
    const kept = this.rows.toSorted();
    const ranks = new Uint32Array(this.masses.length);
    kept.forEach((row, rank) => (ranks[row] = rank));
    const rows = this.rows.map((row) => ranks[row]);
    const none = new Float64Array(this.massless.length * this.dim);
    const inInputOrder = (points: Float64Array) =>
      gather(this.inInputOrder(points, none), kept, this.dim);
    return { rows, repeats: this.repeats, masses: gather(this.masses, kept), inInputOrder };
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
    const twice = this.onCloud(difference(this.quadraticPart(otherMean), potential));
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

/** The finer first, then more points, then the wider. Only ties are left to the numbers, which a rotation changes. */
export function compareMeasures(a: Placed, b: Placed): number {
  const firstDifference = (x: Float64Array, y: Float64Array) => {
    const at = x.findIndex((value, i) => value !== y[i]);
    return at < 0 ? 0 : x[at] - y[at];
  };
  return (
    Math.round(b.resolution) - Math.round(a.resolution) ||
    b.masses.length - a.masses.length ||
    b.spread - a.spread ||
    firstDifference(a.input.points, b.input.points) ||
    firstDifference(a.masses, b.masses)
  );
}

/**
 * Subtracts the mean in place. Returns it in two parts: the heaviest point, and the way from there.
 * Going through that point loses no digits to a large offset.
 */
function centre(points: Float64Array, masses: Float64Array): [Float64Array, Float64Array] {
  const dim = points.length / masses.length;
  let heaviest = 0;
  for (let i = 1; i < masses.length; i++) if (masses[i] > masses[heaviest]) heaviest = i;
  const pivot = points.slice(heaviest * dim, (heaviest + 1) * dim);
  const shift = new Float64Array(dim);
  for (let i = 0; i < masses.length; i++) {
    for (let k = 0; k < dim; k++) shift[k] += masses[i] * (points[i * dim + k] - pivot[k]);
  }
  for (let i = 0; i < masses.length; i++) {
    for (let k = 0; k < dim; k++) points[i * dim + k] = points[i * dim + k] - pivot[k] - shift[k];
  }
  return [pivot, shift];
}
