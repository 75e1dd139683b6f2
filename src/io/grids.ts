import { invalid, mustBe } from "../errors.js";
import { largestMagnitude, normalized } from "../numeric/vectors.js";
import { forgiveRounding } from "../measure/input/outline.js";
import type { Measure } from "../types.js";
import {
  isList,
  isRecord,
  readBoolean,
  readCount,
  readList,
  readNumbers,
  readPositive,
  readRecord,
} from "../validate/checks.js";

type Numbers = ArrayLike<number>;

/** Rows of equal length, or one flat list, as numbers ≥ 0 in row-major order. */
function readGrid(input: unknown, place: string): { values: Float64Array; width: number } {
  const list = readList(input, place, "numbers");
  const first = list[0];
  if (!isList(first))
    return {
      values: readNumbers(list, place, list.length, 0, forgiveRounding),
      width: list.length,
    };
  const rows = Array.from(list, (row, r) =>
    readNumbers(row, `${place}[${r}]`, first.length, 0, forgiveRounding),
  );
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
  /** Rows of pixels. Given that, an array of any other length is refused. */
  height?: number;
  /**
   * Numbers for each pixel: 1 is grey, 2 grey and alpha, 3 RGB and 4 RGBA.
   * @default 1, or whatever fits an `ImageData`
   */
  channels?: number;
  /** Put the mass where the image is dark. */
  invert?: boolean;
  /** The level of white, for `invert`. @default the brightest pixel's */
  white?: number;
}

/** A canvas's `ImageData`, or anything like it. */
export interface Pixels {
  data: Numbers;
  width: number;
  height: number;
}

/** How bright red, green and blue look, by ITU-R BT.601. They sum to 1000. */
const LUMA = [299, 587, 114];
const MOST_CHANNELS = 4;

/** Each pixel's brightness or darkness, times its opacity. */
export function pixelMasses(
  samples: Numbers,
  channels: number,
  invert: boolean,
  white?: number,
): Float64Array {
  const grey = new Float64Array(samples.length / channels).map((_, pixel) => {
    const at = pixel * channels;
    if (channels < 3) return samples[at];
    return (LUMA[0] * samples[at] + LUMA[1] * samples[at + 1] + LUMA[2] * samples[at + 2]) / 1000;
  });
  const top = white ?? largestMagnitude(grey);
  return grey.map((level, pixel) => {
    const opacity = channels % 2 === 0 ? samples[(pixel + 1) * channels - 1] : 1;
    return opacity * (invert ? top - level : level);
  });
}

/** An opaque canvas has 255 in every fourth byte. */
function looksLikeCanvas(data: unknown, width: number): boolean {
  if (!(data instanceof Uint8ClampedArray) || data.length % (MOST_CHANNELS * width) !== 0)
    return false;
  return (
    data.every((byte, at) => at % 4 !== 3 || byte === 255) && data.some((byte) => byte !== 255)
  );
}

/**
 * An image, top row first, as a measure on the pixels' centres: one unit a pixel, y upwards.
 *
 * @example
 * console.log(fromImage([0, 9, 0, 0], { width: 2 }).points.join(" ")); // → 1.5 1.5
 */
export function fromImage(
  image: Numbers | readonly Numbers[] | Pixels,
  options?: ImageOptions,
): Measure {
  const given = readRecord(options, "options", ["width", "height", "channels", "invert", "white"]);
  const own = !isList(image) && isRecord(image) && "data" in image ? image : undefined;
  const [data, place] = own ? [own.data, "image.data"] : [image, "grey"];
  const sizeOf = (key: string) => {
    const [value, owner] = own && key in own ? [own[key], "image"] : [given[key], "options"];
    return value === undefined ? undefined : readCount(value, `${owner}.${key}`);
  };
  const isFlat = !isList(readList(data, place, "numbers")[0]);
  const { values, width: rowLength } = readGrid(data, place);
  const [statedWidth, statedHeight] = [sizeOf("width"), sizeOf("height")];
  const fitting = values.length / ((statedWidth ?? NaN) * (statedHeight ?? NaN));
  const fits = [1, 2, 3, 4].includes(fitting);
  const channels = sizeOf("channels") ?? (own && fits ? fitting : 1);
  if (channels > MOST_CHANNELS) throw mustBe("options.channels", "from 1 to 4", channels);
  const width = isFlat ? readCount(statedWidth, "options.width") : rowLength / channels;
  const height = values.length / channels / width;
  if (!Number.isInteger(width) || !Number.isInteger(height))
    throw mustBe(
      place,
      `whole rows of ${isFlat ? `${width} ` : ""}pixels${channels > 1 ? ` with ${channels} channels` : ""}`,
      data,
    );
  if (statedHeight !== undefined && height !== statedHeight) {
    const remedy = fits ? `; if each pixel has ${fitting}, set options.channels` : "";
    throw invalid(
      `${place} has ${values.length} numbers, which make ${height} rows and not ${statedHeight}${remedy}`,
    );
  }
  if (
    isFlat &&
    !own &&
    !statedHeight &&
    given.channels === undefined &&
    looksLikeCanvas(data, width)
  )
    throw invalid(
      `${place} looks like a canvas's RGBA bytes; pass the ImageData itself, or set options.channels`,
    );

  const white = given.white === undefined ? undefined : readPositive(given.white, "options.white");
  const invert = readBoolean(given.invert ?? false, "options.invert");
  // Black ink on a clear ground has no white pixel, but its opacity tells the scale.
  const masses = pixelMasses(
    values,
    channels,
    invert,
    white ?? (channels % 2 === 0 ? largestMagnitude(values) : undefined),
  );
  return cellsWithMass(masses, place, (pixel) => [
    (pixel % width) + 0.5,
    height - Math.floor(pixel / width) - 0.5,
  ]);
}
