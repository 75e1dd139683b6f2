// The lines along which two clouds are compared. They are chosen without a look at which side a
// tested point is on, so a permutation test on them stays exact.
import { Random } from "../../numeric/random.js";
import { Span } from "../../numeric/span.js";
import { sortedOrder } from "../../numeric/sort.js";
import { dot, gather, range } from "../../numeric/vectors.js";
import type { Session } from "../session.js";

/** Up to this many dimensions, every coordinate is a slice. Above, as many main axes are. */
export const MOST_AXES = 32;
/** Slanted slices show a change in how the coordinates go together. */
const SLANTED = 16;
/** So many points find the main axes well enough, in so many rounds of subspace iteration. */
const MOST_FITTED = 800;
const ROUNDS = 3;

/** Points about some centre, and their values along each slice. The last slice is a length. */
export class Sliced {
  readonly count: number;
  readonly sum: Float64Array;
  /** For each slice: its values ascending, and whose they are. */
  readonly slices: { values: Float64Array; order: Uint32Array }[];

  constructor(
    readonly centred: Float64Array,
    dim: number,
    slices: Float64Array[],
  ) {
    this.count = centred.length / dim;
    this.sum = meanOfRows(centred, dim).map((mean) => mean * this.count);
    this.slices = slices.map((values) => {
      const order = sortedOrder(values);
      return { values: gather(values, order), order };
    });
  }
}

function meanOfRows(points: Float64Array, dim: number): Float64Array {
  const count = points.length / dim;
  const mean = new Float64Array(dim);
  for (let at = 0; at < points.length; at += dim) {
    for (let k = 0; k < dim; k++) mean[k] += (points[at + k] - points[k]) / count;
  }
  return mean.map((value, k) => value + points[k]);
}

function about(points: Float64Array, centre: Float64Array, scales?: Float64Array): Float64Array {
  const centred = new Float64Array(points.length);
  for (let at = 0; at < points.length; at += centre.length) {
    for (let k = 0; k < centre.length; k++)
      centred[at + k] = (points[at + k] - centre[k]) / (scales ? scales[k] : 1);
  }
  return centred;
}

/** Column k of row-major points. */
export function coordinateOf(points: Float64Array, dim: number, k: number): Float64Array {
  const values = new Float64Array(points.length / dim);
  for (let i = 0; i < values.length; i++) values[i] = points[i * dim + k];
  return values;
}

/** Along the directions, and then the length that the first `spanning` of them leave. */
function along(
  session: Session,
  centred: Float64Array,
  dim: number,
  directions: Float64Array,
  spanning: number,
): Float64Array[] {
  const count = centred.length / dim;
  const products = session.backend.project(centred, directions, dim);
  const slices = Array.from({ length: directions.length / dim }, (_, s) =>
    products.subarray(s * count, (s + 1) * count),
  );
  const lengths = new Float64Array(count).map((_, i) =>
    dot(centred, centred, dim, i * dim, i * dim),
  );
  const whole = lengths.slice();
  for (const slice of slices.slice(0, spanning))
    for (let i = 0; i < count; i++) lengths[i] -= slice[i] * slice[i];
  return [...slices, lengths.map((rest, i) => (rest > 1e-10 * whole[i] ? rest : 0))];
}

/** For few dimensions: both sides' points, in the units of their pooled deviations. */
export function sliceBoth(session: Session, sides: Float64Array[], dim: number): Sliced[] {
  const pooled = new Float64Array(sides[0].length + sides[1].length);
  sides.forEach((points, s) => pooled.set(points, s * sides[0].length));
  const centre = meanOfRows(pooled, dim);
  const deviations = centre.map(
    (mean, k) =>
      coordinateOf(pooled, dim, k).reduce((total, x) => total + Math.abs(x - mean), 0) || 1,
  );
  return sides.map((points) => {
    const centred = about(points, centre, deviations);
    const coordinates = Array.from(centre, (_, k) => coordinateOf(centred, dim, k));
    return new Sliced(centred, dim, [
      ...coordinates,
      ...along(session, centred, dim, new Random(0).directions(SLANTED, dim), 0),
    ]);
  });
}

/** The main axes of a random part of one side. Only its other points, the `rest`, may be tested. */
export class MainAxes {
  readonly rest: Uint32Array;
  private readonly centre: Float64Array;
  private readonly axes: Float64Array;

  constructor(
    session: Session,
    points: Float64Array,
    private readonly dim: number,
  ) {
    const random = new Random(0);
    const order = random.shuffle(range(points.length / dim));
    const count = Math.min(order.length >> 1, MOST_FITTED);
    this.rest = order.subarray(count);
    const part = gather(points, order.subarray(0, count), dim);
    this.centre = count > 0 ? meanOfRows(part, dim) : new Float64Array(dim);
    const centred = about(part, this.centre);
    const turned = new Float64Array(centred.length);
    for (let k = 0; k < dim; k++) turned.set(coordinateOf(centred, dim, k), k * count);
    let axes = random.directions(MOST_AXES, dim);
    for (let round = 0; round < ROUNDS && count > 1 && axes.length > 0; round++) {
      const scores = session.backend.project(centred, axes, dim);
      const size = scores.reduce((most, score) => Math.max(most, Math.abs(score)), 0) || 1;
      axes = new Span(dim, [
        session.backend.project(
          turned,
          scores.map((score) => score / size / size),
          count,
        ),
      ]).rows();
    }
    this.axes = new Span(dim, [axes]).rows();
  }

  slice(session: Session, points: Float64Array): Sliced {
    const centred = about(points, this.centre);
    return new Sliced(centred, this.dim, along(session, centred, this.dim, this.axes, MOST_AXES));
  }
}
