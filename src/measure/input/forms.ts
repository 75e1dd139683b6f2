// Reads the measures that are not point clouds.
import { invalid, mustBe } from "../../errors.js";
import type { Arena } from "../../numeric/arena.js";
import type { Grid, QuantileCurve } from "../../types.js";
import {
  isList,
  readCount,
  readList,
  readNumber,
  readNumbers,
  readPositive,
  revived,
} from "../../validate/checks.js";
import { CurveBuilder, curveOfBins, type Distribution } from "../curve.js";
import { LARGEST_COORDINATE, type Outline, readMasses, roundingIn } from "./outline.js";

/** A checked grid, without its masses. */
export type Lattice = Omit<Grid, "grid">;

const NONE = new Float64Array();

function withoutPoints(curve: QuantileCurve): Distribution {
  return { points: NONE, masses: NONE, dim: 1, curve };
}

/** Coordinates or probabilities that never fall, or that `strictly` rise. */
export function readRising(
  input: unknown,
  place: string,
  strictly: boolean,
  length?: number,
  arena?: Arena,
  mend?: (values: Float64Array) => void,
): Float64Array {
  if (arena && input instanceof Float64Array && input.length === length) {
    const copy = arena.copy(input);
    if (copy[0] < 0 || copy[length - 1] > 1) mend?.(copy);
    if (risesStrictly(copy) && Math.max(-copy[0], copy[length - 1]) <= LARGEST_COORDINATE)
      return copy;
  }
  const values = readNumbers(input, place, length ?? readList(input, place, "numbers").length);
  mend?.(values);
  for (let i = 1; i < values.length; i++) {
    if (values[i] > values[i - 1] || (values[i] === values[i - 1] && !strictly)) continue;
    const expected = `${strictly ? "above" : "at least"} the ${values[i - 1]} before it`;
    throw mustBe(`${place}[${i}]`, expected, values[i]);
  }
  requireEndsWithin(values, place, -LARGEST_COORDINATE, LARGEST_COORDINATE);
  return values;
}

function requireEndsWithin(sorted: Float64Array, place: string, least: number, most: number): void {
  if (sorted[0] >= least && sorted[sorted.length - 1] <= most) return;
  const at = sorted.findIndex((value) => value < least || value > most);
  throw mustBe(`${place}[${at}]`, `from ${least} to ${most}`, sorted[at]);
}

export function readProbabilities(
  input: unknown,
  place: string,
  length?: number,
  arena?: Arena,
): Float64Array {
  const probabilities = readRising(input, place, false, length, arena, (values) => {
    // A running sum of shares can pass 1, or fall back, by rounding alone.
    const rounding = roundingIn(revived(input) as ArrayLike<unknown>);
    for (let i = 0; i < values.length; i++) {
      const within = Math.min(Math.max(values[i], i > 0 ? values[i - 1] : 0), 1);
      if (Math.abs(within - values[i]) <= rounding) values[i] = within;
    }
  });
  requireEndsWithin(probabilities, place, 0, 1);
  return probabilities;
}

export function outlineHistogram(input: Record<string, unknown>, place: string): Outline {
  const [edges, counts] = [revived(input.edges), revived(input.counts)];
  const bins = readList(counts, `${place}.counts`, "numbers").length;
  const read = () => {
    if (!isList(edges) || edges.length !== bins + 1) {
      throw mustBe(`${place}.edges`, `an array of length ${bins + 1}, one more than counts`, edges);
    }
    const rising = readRising(edges, `${place}.edges`, false);
    const masses = readMasses(counts, `${place}.counts`, bins);
    return {
      ...withoutPoints(curveOfBins(rising, masses)),
      bins: { edges: rising, counts: masses },
    };
  };
  return { count: bins, dim: 1, place, read };
}

export function outlineCurve(input: Record<string, unknown>, place: string): Outline {
  const count = readList(input.probabilities, `${place}.probabilities`, "numbers").length;
  const read = (arena?: Arena) => {
    const probabilities = readProbabilities(
      input.probabilities,
      `${place}.probabilities`,
      count,
      arena,
    );
    const quantiles = readRising(input.quantiles, `${place}.quantiles`, false, count, arena);
    const isWhole = probabilities[0] === 0 && probabilities[count - 1] === 1;
    if (isWhole && risesStrictly(probabilities)) return withoutPoints({ probabilities, quantiles });
    const curve = new CurveBuilder(count + 2);
    curve.add(0, quantiles[0]);
    for (let i = 0; i < count; i++) curve.add(probabilities[i], quantiles[i]);
    curve.add(1, quantiles[count - 1]);
    return withoutPoints(curve.finish());
  };
  return { count, dim: 1, place, read };
}

/** It is false if there is a NaN. */
function risesStrictly(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (!(values[i] > values[i - 1])) return false;
  return true;
}

export function readLattice(input: Record<string, unknown>, place: string): Lattice {
  const axes = revived(input.shape);
  if (!isList(axes) || (axes.length !== 2 && axes.length !== 3)) {
    throw mustBe(`${place}.shape`, "an array of 2 or 3 whole numbers", axes);
  }
  const shape = Array.from(axes, (cells, k) => readCount(cells, `${place}.shape[${k}]`));
  const perAxis = (
    key: string,
    fallback: number,
    read: (value: unknown, place: string) => number,
  ) => {
    const given = revived(input[key] ?? fallback);
    if (!isList(given)) return shape.map(() => read(given, `${place}.${key}`));
    const values = readNumbers(given, `${place}.${key}`, shape.length);
    return Array.from(values, (value, k) => read(value, `${place}.${key}[${k}]`));
  };
  const origin = perAxis("origin", 0, (value, here) =>
    readNumber(value, here, "a finite number", () => true),
  );
  const spacing = perAxis("spacing", 1, readPositive);
  if (shape.some((cells, k) => Math.abs(origin[k]) + cells * spacing[k] > LARGEST_COORDINATE)) {
    throw invalid(`${place} must lie within ±${LARGEST_COORDINATE}`);
  }
  return { shape, origin, spacing };
}

export function cellCount({ shape }: Lattice): number {
  return shape.reduce((product, cells) => product * cells);
}

export function outlineGrid(input: Record<string, unknown>, place: string): Outline {
  const lattice = readLattice(input, place);
  const { shape, origin, spacing } = lattice;
  const [count, dim] = [cellCount(lattice), shape.length];
  const { length } = readList(input.grid, `${place}.grid`, "numbers");
  if (length !== count) {
    throw invalid(
      `${place}.shape is ${shape.join(" × ")} = ${count} cells, but ${place}.grid has ${length} numbers`,
    );
  }
  const read = () => {
    const points = new Float64Array(count * dim);
    for (let cell = 0; cell < count; cell++) {
      for (let k = dim - 1, rest = cell; k >= 0; rest = Math.floor(rest / shape[k--])) {
        points[cell * dim + k] = origin[k] + (rest % shape[k]) * spacing[k];
      }
    }
    return { points, dim, masses: readMasses(input.grid, `${place}.grid`, count), lattice };
  };
  return { count, dim, place, read };
}
