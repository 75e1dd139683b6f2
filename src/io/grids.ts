import { invalid, mustBe } from "../errors.js";
import { largestMagnitude, normalized } from "../numeric/vectors.js";
import type { Measure } from "../types.js";
import {
  isList,
  readBoolean,
  readCount,
  readList,
  readNumbers,
  readPositive,
  readRecord,
} from "../validate/checks.js";

type Numbers = ArrayLike<number>;

/** Rows of equal length, or one flat list, as numbers ≥ 0 in row-major order. */
function readGrid(
  input: unknown,
  place: string,
  flatWidth?: number,
): { values: Float64Array; width: number } {
  const list = readList(input, place, "numbers");
  const first = list[0];
  if (!isList(first))
    return { values: readNumbers(list, place, list.length, 0), width: flatWidth ?? list.length };
  const rows = Array.from(list, (row, r) => readNumbers(row, `${place}[${r}]`, first.length, 0));
  const values = new Float64Array(rows.length * first.length);
  rows.forEach((row, r) => values.set(row, r * first.length));
  return { values, width: first.length };
}

/** One point for each cell that has mass. */
function cellsWithMass(
  values: Float64Array,
  place: string,
  pointOf: (cell: number) => number[],
): Measure {
  const cells = [...values.keys()].filter((cell) => values[cell] > 0);
  if (cells.length === 0) throw invalid(`${place} has no mass in any cell`);
  const points = Float64Array.from(cells.flatMap(pointOf));
  return {
    points,
    dim: points.length / cells.length,
    masses: normalized(Float64Array.from(cells, (cell) => values[cell])),
  };
}

function binCentres(edges: unknown, place: string, bins: number): Float64Array {
  const read = readNumbers(edges, place, bins + 1);
  const falling = read.findIndex((edge, i) => i > 0 && edge <= read[i - 1]);
  if (falling >= 0)
    throw mustBe(`${place}[${falling}]`, `above ${read[falling - 1]}`, read[falling]);
  return read.subarray(1).map((edge, i) => (edge + read[i]) / 2);
}

/**
 * A histogram as a measure, with each count at the centre of its bin. In the plane, `counts[i][j]`
 * lies between `edges[i]` and `edges[i + 1]` in x, and likewise `yEdges[j]` in y, as in NumPy.
 *
 * @example
 * console.log(fromHistogram([1, 3], [0, 10, 20]).points.join(" ")); // → 5 15
 */
export function fromHistogram(
  counts: Numbers | readonly Numbers[],
  edges: Numbers,
  yEdges?: Numbers,
): Measure {
  const { values, width } = readGrid(counts, "counts");
  if (!isList(counts[0])) {
    if (yEdges !== undefined) throw mustBe("counts", "rows, since there are yEdges", counts);
    const centres = binCentres(edges, "edges", width);
    return cellsWithMass(values, "counts", (bin) => [centres[bin]]);
  }
  const [xs, ys] = [binCentres(edges, "edges", counts.length), binCentres(yEdges, "yEdges", width)];
  return cellsWithMass(values, "counts", (bin) => [xs[Math.floor(bin / width)], ys[bin % width]]);
}

export interface ImageOptions {
  /** Pixels in a row, if the array is flat. */
  width?: number;
  /** Put the mass where the image is dark. */
  invert?: boolean;
  /** The level of white, for `invert`. @default the brightest pixel's */
  white?: number;
}

/**
 * Grey levels, top row first, as a measure on the pixels' centres: one unit a pixel, y upwards.
 *
 * @example
 * console.log(fromImage([0, 9, 0, 0], { width: 2 }).points.join(" ")); // → 1.5 1.5
 */
export function fromImage(grey: Numbers | readonly Numbers[], options?: ImageOptions): Measure {
  const given = readRecord(options, "options", ["width", "invert", "white"]);
  const isFlat = !isList(readList(grey, "grey", "numbers")[0]);
  const { values, width } = readGrid(
    grey,
    "grey",
    isFlat ? readCount(given.width, "options.width") : undefined,
  );
  if (values.length % width !== 0) throw mustBe("grey", `whole rows of ${width} pixels`, grey);
  const white =
    given.white === undefined
      ? largestMagnitude(values)
      : readPositive(given.white, "options.white");
  const masses = readBoolean(given.invert ?? false, "options.invert")
    ? values.map((level) => white - level)
    : values;
  const height = values.length / width;
  return cellsWithMass(masses, "grey", (pixel) => [
    (pixel % width) + 0.5,
    height - Math.floor(pixel / width) - 0.5,
  ]);
}
