// How wide a patch of a continuous measure each point stands for.
import { boxOf } from "../measure/box.js";
import { largestMagnitude } from "../numeric/vectors.js";

/** Fewer points than this are taken for what they are, and not for a sample. */
const FEWEST_POINTS = 16;
/** With this many points in a cell, they are closer together than the cells. */
const CROWD = 4;
/** A neighbour this many times farther than the nearest is across a gap. */
const GAP_RATIO = 4;
/** Of the distances to the two sides, one counts for no more than this many times the other. */
const LOPSIDED_RATIO = 2;

export interface Footprints {
  /** For each point and axis, the distance to its neighbours along that axis; 0 if it has none. */
  spacings: Float64Array;
  /** For each point, how far those neighbours are at most from lying a whole number of cells away. */
  misfits: Float64Array;
}

/** Points are in units of cells, and within the grid. */
export function footprintsOf(points: Float64Array, shape: number[]): Footprints {
  const dim = shape.length;
  const count = points.length / dim;
  const spacings = new Float64Array(points.length);
  const misfits = new Float64Array(count);
  if (count < FEWEST_POINTS) return { spacings, misfits };

  // Buckets hold about one point each, were the points spread over their whole box.
  const cellCount = shape.reduce((product, cells) => product * cells);
  const { lower, upper } = boxOf({ points, dim });
  const filled = upper.reduce((product, most, k) => product * (most - lower[k] + 1), 1);
  const side = Math.max((filled / count) ** (1 / dim), 1);
  const [rows, columns, layers = 1] = shape.map((cells) => Math.floor(cells / side) + 1);
  const bucketOf = (i: number, k: number) => (k < dim ? Math.floor(points[i * dim + k] / side) : 0);
  const heads = new Int32Array(rows * columns * layers).fill(-1);
  const next = new Int32Array(count);
  const crowds = new Uint8Array(cellCount);
  const cellOf = (i: number) =>
    shape.reduce((cell, cells, k) => cell * cells + Math.round(points[i * dim + k]), 0);
  for (let i = 0; i < count; i++) {
    if (crowds[cellOf(i)] === CROWD) continue;
    crowds[cellOf(i)]++;
    const bucket = (bucketOf(i, 0) * columns + bucketOf(i, 1)) * layers + bucketOf(i, 2);
    next[i] = heads[bucket];
    heads[bucket] = i;
  }

  // The squared distance to the nearest point in the cone around each of the 2d half axes.
  const cones = new Float64Array(2 * dim);
  const coneMisfits = new Float64Array(2 * dim);
  const visit = (i: number, bucket: number) => {
    for (let j = heads[bucket]; j >= 0; j = next[j]) {
      let [square, longest, cone, misfit] = [0, 0, 0, 0];
      for (let k = 0; k < dim; k++) {
        const apart = points[j * dim + k] - points[i * dim + k];
        square += apart * apart;
        misfit = Math.max(misfit, Math.abs(apart - Math.round(apart)));
        if (Math.abs(apart) <= longest) continue;
        longest = Math.abs(apart);
        cone = 2 * k + (apart > 0 ? 1 : 0);
      }
      if (square === 0 || square >= cones[cone]) continue;
      cones[cone] = square;
      coneMisfits[cone] = misfit;
    }
  };
  const visitRing = (i: number, ring: number) => {
    const [x, y, z] = [bucketOf(i, 0), bucketOf(i, 1), bucketOf(i, 2)];
    for (let u = Math.max(x - ring, 0); u <= Math.min(x + ring, rows - 1); u++) {
      for (let v = Math.max(y - ring, 0); v <= Math.min(y + ring, columns - 1); v++) {
        for (let w = Math.max(z - ring, 0); w <= Math.min(z + ring, layers - 1); w++) {
          const distance = Math.max(Math.abs(u - x), Math.abs(v - y), Math.abs(w - z));
          if (distance === ring) visit(i, (u * columns + v) * layers + w);
        }
      }
    }
  };
  for (let i = 0; i < count; i++) {
    if (crowds[cellOf(i)] === CROWD) {
      spacings.fill(1, i * dim, (i + 1) * dim);
      misfits[i] = 0.5;
      continue;
    }
    cones.fill(Infinity);
    let [nearest, reach] = [Infinity, Infinity];
    for (let ring = 0; ring <= GAP_RATIO && (ring - 1) * side < reach; ring++) {
      visitRing(i, ring);
      nearest = Math.sqrt(cones.reduce((least, square) => Math.min(least, square)));
      reach = Math.min(Math.sqrt(largestMagnitude(cones)), GAP_RATIO * Math.max(nearest, 1));
    }
    for (let k = 0; nearest < Infinity && k < dim; k++) {
      const near = Math.sqrt(Math.min(cones[2 * k], cones[2 * k + 1]));
      const far = Math.sqrt(Math.max(cones[2 * k], cones[2 * k + 1]));
      // Across a thin stroke there is no neighbour, and nothing to even out.
      spacings[i * dim + k] =
        near > reach ? 0 : far > LOPSIDED_RATIO * near ? near : (near + far) / 2;
    }
    cones.forEach((square, cone) => {
      if (square < Infinity && Math.sqrt(square) <= reach)
        misfits[i] = Math.max(misfits[i], coneMisfits[cone]);
    });
  }
  return { spacings, misfits };
}
