// Inputs of the kinds that users bring. Each has a friendly twin of the same size to compare with.
import type { Measure } from "toland/sync";
import { cube, equalMasses, normals, uniforms } from "../examples/lib/shapes.js";

/** Makes the measure number `seed`, of about `count` points. */
type Draw = (count: number, seed: number) => Measure;

function withMasses(measure: Measure, massOf: (index: number) => number): Measure {
  const masses = measure.masses.map((_, i) => massOf(i));
  const total = masses.reduce((sum, mass) => sum + mass);
  return { ...measure, masses: masses.map((mass) => mass / total) };
}

function drawn(count: number, dim: number, pointOf: (index: number) => number[]): Measure {
  const points = new Float64Array(count * dim);
  for (let i = 0; i < count; i++) points.set(pointOf(i), i * dim);
  return equalMasses(points, dim);
}

/** A square image on the unit square, whose pixel at distance r from a random spot has mass shade(r). */
function image(shade: (radius: number, size: number) => number): Draw {
  return (count, seed) => {
    const side = Math.round(Math.sqrt(count));
    const random = uniforms(seed);
    const [x, y, size] = [0.3 + 0.4 * random(), 0.3 + 0.4 * random(), 1 + 0.5 * random()];
    const pixels = drawn(side * side, 2, (i) => [Math.floor(i / side) / side, (i % side) / side]);
    const { points } = pixels;
    return withMasses(pixels, (i) =>
      shade(Math.hypot(points[2 * i] - x, points[2 * i + 1] - y), size),
    );
  };
}

const bump = (width: number) => image((r, size) => Math.exp(-((r / (width * size)) ** 2) / 2));

/** Two sharp peaks on the line, over a floor. */
function spectrum(floor: number): Draw {
  return (count, seed) => {
    const random = uniforms(seed);
    const [first, second] = [0.2 + 0.1 * random(), 0.65 + 0.1 * random()];
    const peak = (i: number, at: number, rate: number) =>
      Math.exp(-rate * Math.abs(i / count - at));
    return withMasses(
      drawn(count, 1, (i) => [i / count]),
      (i) => floor + peak(i, first, 300) + (0.3 + 0.1 * seed) * peak(i, second, 500),
    );
  };
}

/** Thirty tight clusters, at the same places for every seed but of other sizes. */
const towns: Draw = (count, seed) => {
  const centres = cube(30, 2, 99).points;
  const [uniform, normal] = [uniforms(seed), normals(seed)];
  let total = 0;
  const ends = Array.from({ length: 30 }, () => (total += Math.exp(normal())));
  return drawn(count, 2, () => {
    const draw = total * uniform();
    const town = ends.findIndex((end) => end >= draw);
    return [centres[2 * town] + 0.005 * normal(), centres[2 * town + 1] + 0.005 * normal()];
  });
};

/** Student's t with two degrees of freedom: the variance is infinite. */
const heavyTails: Draw = (count, seed) => {
  const normal = normals(seed);
  return drawn(count, 2, () => {
    const stretch = (0.1 * Math.SQRT2) / Math.hypot(normal(), normal());
    return [stretch * normal(), (0.5 + 0.25 * seed) * stretch * normal()];
  });
};

/** Colours, of which this share is pure white. */
function colours(white: number): Draw {
  return (count, seed) => {
    const random = uniforms(seed);
    const channel = () => Math.floor(256 * random()) / 255;
    return drawn(count, 3, () =>
      random() < white * (1 + 0.1 * seed) ? [1, 1, 1] : [channel(), channel(), channel()],
    );
  };
}

/** Two ratings from 0 to 9 for each point. */
const ratings: Draw = (count, seed) => {
  const random = uniforms(seed);
  const rating = () => Math.floor(10 * random() ** (0.6 + 0.2 * seed)) / 10;
  return drawn(count, 2, () => [rating(), rating()]);
};

const square: Draw = (count, seed) => cube(count, 2, seed);

const logNormalMasses: Draw = (count, seed) => {
  const normal = normals(seed + 9);
  return withMasses(square(count, seed), () => Math.exp(4 * normal()));
};

/** Populations beside life expectancies. */
const mixedUnits: Draw = (count, seed) => {
  const [uniform, normal] = [uniforms(seed), normals(seed + 9)];
  return drawn(count, 2, () => [Math.exp(16 + 2 * normal()), 60 + 20 * uniform()]);
};

const sharedOutlier: Draw = (count, seed) => {
  const measure = square(count, seed);
  measure.points.set([9999, 9999]);
  return measure;
};

/** One point in a hundred has its own place in hundreds of dimensions. */
function embeddings(dimensionsFor: (count: number) => number, firstMass = 1): Draw {
  return (count, seed) => {
    const few = Math.max(Math.round(count / 100), 4);
    return withMasses(cube(few, dimensionsFor(few), seed), (i) => (i === 0 ? firstMass : 1));
  };
}

/** Points in 64-D that differ from one of two others only in their last digits. */
const nearDuplicates: Draw = (count, seed) => {
  const measure = cube(count, 64, seed);
  return { ...measure, points: measure.points.map((x, at) => ((at >> 6) % 2) + 1e-6 * x) };
};

export const HARD_KINDS = {
  "thin-tailed images": { hard: bump(0.04), friendly: bump(0.4) },
  "masks over a floor": {
    hard: image((r, size) => (r < 0.18 * size ? 1 : 1e-9)),
    friendly: bump(0.4),
  },
  "log-normal masses": { hard: logNormalMasses, friendly: square },
  spectra: { hard: spectrum(1e-9), friendly: spectrum(1) },
  towns: { hard: towns, friendly: square },
  "heavy tails": { hard: heavyTails, friendly: square },
  "repeated rows": { hard: colours(0.3), friendly: colours(0) },
  "integer ties": { hard: ratings, friendly: square },
  "few against many": {
    hard: (count, seed) => square(seed === 1 ? 5 : 2 * count, seed),
    friendly: square,
  },
  "mixed units": { hard: mixedUnits, friendly: square },
  "shared outlier": { hard: sharedOutlier, friendly: square },
  "near-duplicates": { hard: nearDuplicates, friendly: (count, seed) => cube(count, 64, seed) },
  embeddings: { hard: embeddings(() => 512), friendly: embeddings((few) => 2 * few) },
  "embeddings with a zero mass": {
    hard: embeddings(() => 512, 0),
    friendly: embeddings(() => 512),
  },
} satisfies Record<string, { hard: Draw; friendly: Draw }>;

export type HardKind = keyof typeof HARD_KINDS;
