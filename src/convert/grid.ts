// A measure as an image. Each point is spread over a patch as wide as the distance to its
// neighbours, since binning a stretched lattice of points would leave moiré and holes. Where
// the points still lie as pixels do, they are binned, and strokes stay sharp.
import { configuration } from "../config.js";
import { guardMemory, invalid, TolandError } from "../errors.js";
import { cellCount, readLattice } from "../measure/input/forms.js";
import { readNormalized } from "../measure/input/read.js";
import { factorDense, solveDense } from "../numeric/cholesky.js";
import {
  addScaled,
  difference,
  dot,
  gather,
  largestMagnitude,
  normalized,
  range,
  sum,
} from "../numeric/vectors.js";
import type { Grid, GridLayout, Measure, MeasureInput } from "../types.js";
import { readRecord } from "../validate/checks.js";
import { type Footprints, footprintsOf } from "./footprints.js";

/** Gaussians this many spacings wide add up to an even density, within 2 exp(−2π² · 0.55²) = 0.5%. */
const WIDTH_PER_SPACING = 0.55;
/** Beyond this many widths a Gaussian has 0.05% of its mass. */
const REACH = 3.5;
/** In cells: a point this close to a cell's centre is on it. */
const ON_CENTRE = 1e-6;
/** In cells. Neighbours that are off the lattice by δ make ripples of about δ without a patch. */
const MOST_MISFIT = 0.05;
/** In cells: neighbours this far away leave cells empty. If nearly all do, the image was stretched. */
const GAP = 1.5;
const STRETCHED_SHARE = 0.9;
/** In deviations. A mean that is farther off than this has left the grid, and is not restored. */
const MOST_TILT = 0.1;
const TILT_ROUNDS = 8;
const ROUNDED_MEAN = 1e-14;

/**
 * Any measure in 2-D or 3-D as masses on a grid. Mass outside goes to the nearest cell. The mean is
 * kept, unless much lies outside.
 *
 * @example
 * const { grid } = toGrid([[0, 0.25]], { shape: [2, 2] });
 * console.log(grid.join(" ")); // → 0.75 0.25 0 0
 */
export function toGrid(measure: MeasureInput, layout: GridLayout): Grid {
  return guardMemory(() => onGrid(measure, layout));
}

function onGrid(measure: MeasureInput, layout: GridLayout): Grid {
  const lattice = readLattice(
    readRecord(layout, "layout", ["shape", "origin", "spacing", "grid"]),
    "layout",
  );
  const { shape, origin, spacing } = lattice;
  const cells = cellCount(lattice);
  const { limits } = configuration();
  if (cells > limits.points) {
    throw new TolandError(
      "LIMIT_EXCEEDED",
      `layout.shape: ${cells} cells, above limits.points = ${limits.points}`,
    );
  }
  const given = readNormalized(measure, "measure");
  const { dim } = given;
  if (dim !== shape.length)
    throw invalid(`layout.shape has ${shape.length} axes, but measure has dimension ${dim}`);

  const kept = range(given.masses.length).filter((i) => given.masses[i] > 0);
  const masses = gather(given.masses, kept);
  const exact = gather(given.points, kept, dim).map(
    (x, at) => (x - origin[at % dim]) / spacing[at % dim],
  );
  const points = exact.map((x, at) => Math.min(Math.max(x, 0), shape[at % dim] - 1));
  const footprints = footprintsOf(points, shape);
  const sharpness = sharpnessOf(points, dim, footprints);
  const grid = new Float64Array(cells);
  const sharp = masses.map((mass, i) => mass * sharpness[i]);
  paint(grid, shape, { points, masses: sharp, dim }, new Float64Array(points.length));
  paint(grid, shape, { points, masses: difference(masses, sharp), dim }, footprints.spacings);
  restoreMean(grid, shape, { points: exact, masses, dim });
  return { grid, ...lattice };
}

/**
 * The share of each point that goes to its nearest cells alone. Pixels that have moved as one, by
 * any part of a cell, can show no moiré, and so need no patch.
 */
function sharpnessOf(
  points: Float64Array,
  dim: number,
  { spacings, misfits }: Footprints,
): Float64Array {
  const hasGap = misfits.map((_, i) =>
    Number(largestMagnitude(spacings.subarray(i * dim, (i + 1) * dim)) > GAP),
  );
  const isOneLattice = points.every((x, at) => {
    const apart = x - points[at % dim];
    return Math.abs(apart - Math.round(apart)) < MOST_MISFIT;
  });
  if (isOneLattice && sum(hasGap) < STRETCHED_SHARE * hasGap.length) return misfits.map(() => 1);
  return misfits.map((misfit, i) => (hasGap[i] ? 0 : Math.max(1 - misfit / MOST_MISFIT, 0)));
}

function paint(
  grid: Float64Array,
  shape: number[],
  { points, masses, dim }: Measure,
  spacings: Float64Array,
): void {
  const [, columns, layers = 1] = shape;
  const flat = { first: 0, shares: [1] };
  masses.forEach((mass, i) => {
    if (mass === 0) return;
    const [x, y, z = flat] = shape.map((cells, k) =>
      footprint(points[i * dim + k], spacings[i * dim + k], cells),
    );
    for (let u = 0; u < x.shares.length; u++) {
      for (let v = 0; v < y.shares.length; v++) {
        const at = ((x.first + u) * columns + y.first + v) * layers + z.first;
        const share = mass * x.shares[u] * y.shares[v];
        for (let w = 0; w < z.shares.length; w++) grid[at + w] += share * z.shares[w];
      }
    }
  });
}

/** A point's shares of the cells along one axis. What would pass the border is mirrored back. */
function footprint(x: number, spacing: number, cells: number): { first: number; shares: number[] } {
  if (spacing === 0) {
    const first = Math.floor(x + ON_CENTRE);
    return { first, shares: x - first < ON_CENTRE ? [1] : [1 - (x - first), x - first] };
  }
  const width = WIDTH_PER_SPACING * Math.max(spacing, 1);
  const [low, high] = [Math.ceil(x - REACH * width), Math.floor(x + REACH * width)];
  const first = Math.max(low, 0);
  const shares = new Array<number>(Math.min(high, cells - 1) - first + 1).fill(0);
  let total = 0;
  for (let cell = low; cell <= high; cell++) {
    const mirrored = cell < 0 ? -1 - cell : cell >= cells ? 2 * cells - 1 - cell : cell;
    const share = Math.exp(-(((cell - x) / width) ** 2) / 2);
    shares[Math.min(Math.max(mirrored - first, 0), shares.length - 1)] += share;
    total += share;
  }
  return { first, shares: shares.map((share) => share / total) };
}

/** Mirroring moves the mean a little. Tilting the image by exp(⟨λ,x⟩) is the least change that undoes it. */
function restoreMean(grid: Float64Array, shape: number[], { points, masses, dim }: Measure): void {
  const wanted = shape.map((_, k) => sum(masses.map((mass, i) => mass * points[i * dim + k])));
  const coordinates = shape.map((cells, k) => {
    const stride = shape.slice(k + 1).reduce((product, later) => product * later, 1);
    return grid.map((_, cell) => Math.floor(cell / stride) % cells);
  });
  for (let round = 0; round < TILT_ROUNDS; round++) {
    const means = coordinates.map((x) => dot(x, grid));
    const offsets = coordinates.map((x, k) => x.map((value) => value - means[k]));
    const moments = offsets.map((offset) => offset.map((value, cell) => value * grid[cell]));
    const covariance = Float64Array.from(
      moments.flatMap((moment) => offsets.map((offset) => dot(moment, offset))),
    );
    const tilt = Float64Array.from(wanted, (mean, k) => {
      const isNear = Math.abs(mean - means[k]) <= MOST_TILT * Math.sqrt(covariance[k * dim + k]);
      return isNear && Math.abs(mean - means[k]) > ROUNDED_MEAN * shape[k] ? mean - means[k] : 0;
    });
    if (largestMagnitude(tilt) === 0) return;
    factorDense(covariance, dim, ON_CENTRE);
    solveDense(covariance, dim, tilt);
    const exponents = new Float64Array(grid.length);
    offsets.forEach((offset, k) => addScaled(exponents, tilt[k], offset));
    grid.set(
      normalized(grid.map((mass, cell) => mass && mass * Math.exp(Math.min(exponents[cell], 1)))),
    );
  }
}
