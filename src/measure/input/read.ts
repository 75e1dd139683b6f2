import { invalid, mustBe } from "../../errors.js";
import { pace } from "../../numeric/pace.js";
import {
  isUniform,
  largestMagnitude,
  normalized,
  sum,
  totalMagnitude,
} from "../../numeric/vectors.js";
import type { Measure } from "../../types.js";
import {
  isList,
  isRecord,
  nearestName,
  readCount,
  readList,
  readNumbers,
  revived,
} from "../../validate/checks.js";
import { type Distribution, withPoints } from "../curve.js";
import { outlineCurve, outlineGrid, outlineHistogram } from "./forms.js";
import { outlineGaussian } from "../gaussian.js";
import { LARGEST_COORDINATE, type Outline, readMasses } from "./outline.js";
import { copyOf, Prepared } from "./prepared.js";

/** Finds a measure's size without allocating, so that limits can be checked first. */
export function outline(input: unknown, place: string, takesGaussians = false): Outline {
  const found = outlineAny(revived(input), place);
  if (!found.isGaussian || takesGaussians) return found;
  throw invalid(`${place} is a Gaussian, which this call does not take; give points drawn from it`);
}

function outlineAny(input: unknown, place: string): Outline {
  if (isList(input)) return outlineParts({ points: input }, place, place);
  if (!isRecord(input))
    throw mustBe(place, "an array of points or { points, dim?, masses? }", input);
  const shared = Prepared.open(input);
  if (shared) {
    const { count, dim } = input as unknown as Prepared;
    return {
      count,
      dim,
      place,
      shared,
      read: () => copyOf(shared),
      isGaussian: Boolean(shared.gaussian),
    };
  }
  // What a file's reader returns may have points that only stand for its bins or knots.
  const isOnLine =
    input.dim === 1 &&
    Boolean(("edges" in input && input.counts) || ("quantiles" in input && input.probabilities));
  if (!("points" in input) || isOnLine) {
    if ("edges" in input || "counts" in input) return outlineHistogram(input, place);
    if ("probabilities" in input || "quantiles" in input) return outlineCurve(input, place);
    if ("grid" in input) return outlineGrid(input, place);
    if ("covariance" in input) return outlineGaussian(input, place);
    const others =
      "{ edges, counts }, { probabilities, quantiles }, { grid, shape } or { mean, covariance }";
    throw mustBe(place, `an array of points or { points, dim?, masses? }, ${others}`, input);
  }
  rejectMisspeltKeys(input, place);
  return outlineParts(input, place, `${place}.points`);
}

/** The same for rows that are not a measure, such as covariates. */
export function outlinePoints(input: unknown, place: string): Outline {
  if (
    isRecord(input) &&
    !("points" in input || "0" in input) &&
    !Prepared.open(input)?.masses.length
  )
    throw mustBe(place, "an array of points or { points, dim? }", input);
  return outline(input, place);
}

/** A checked copy, with masses of sum 1. */
export function readNormalized(input: unknown, place: string): Measure {
  const { points, dim, masses } = withPoints(outline(input, place).read());
  return { points, dim, masses: normalized(masses) };
}

/** With masses of sum 1. Only `compare` and `mix` need their total, so it shows only in JSON. */
export function counted({ points, dim, masses }: Measure): Measure {
  const measure = { points, dim, masses: normalized(masses) };
  const observations = sum(masses);
  return Object.defineProperties(measure, {
    observations: { value: observations },
    toJSON: {
      value(this: Measure) {
        return { ...this, observations };
      },
    },
  });
}

/** Other keys, such as a label, are the caller's own; but a misspelt `masses` would be ignored. */
function rejectMisspeltKeys(input: Record<string, unknown>, place: string): void {
  for (const key of Object.keys(input)) {
    if (key === "points" || key === "dim" || key === "masses") continue;
    const [nearest, edits] = nearestName(key, ["masses", "dim"]);
    const meant = /^weights$/i.test(key) ? "masses" : /^dim(s|ensions?)$/i.test(key) ? "dim" : "";
    const intended = meant || (edits <= (nearest === "dim" ? 0 : 2) ? nearest : "");
    if (intended && input[intended] === undefined) {
      throw invalid(`${place}.${key} is unknown; did you mean "${intended}"?`);
    }
  }
}

function outlineParts(parts: Record<string, unknown>, place: string, pointsPlace: string): Outline {
  const cells = readList(parts.points, pointsPlace, "points");
  const statedDim = parts.dim === undefined ? undefined : readCount(parts.dim, `${place}.dim`);
  const first = revived(cells[0]);
  const inRows = isList(first);
  const dim = statedDim ?? (inRows ? readList(first, `${pointsPlace}[0]`, "numbers").length : 1);
  if (!inRows && cells.length % dim !== 0) {
    throw mustBe(pointsPlace, `an array whose length is a multiple of dim = ${dim}`, cells);
  }
  const count = inRows ? cells.length : cells.length / dim;
  const read = () => {
    const points = new Float64Array(count * dim);
    if (!inRows) copyCells(cells, points, 0, points.length, pointsPlace);
    for (let i = 0; inRows && i < count; i++) {
      const row = revived(cells[i]);
      if (!(Array.isArray(row) || isList(row)) || row.length !== dim) {
        throw mustBe(`${pointsPlace}[${i}]`, `an array of length ${dim}`, row);
      }
      copyCells(row, points, i * dim, dim, pointsPlace, i);
    }
    const masses = readMasses(parts.masses, `${place}.masses`, count);
    const { observations } = parts;
    const isCounted =
      typeof observations === "number" && observations > 0 && observations < 2 ** 53;
    return { points, dim, masses: isCounted ? asCounts(masses, observations) : masses };
  };
  return { count, dim, place, read };
}

/** Shares of so many observations, as counts again. */
function asCounts(masses: Float64Array, observations: number): Float64Array {
  const counts = normalized(masses).map((share) => share * observations);
  const areWhole = counts.every((count) => Math.abs(count - Math.round(count)) <= 1e-14 * count);
  return areWhole ? counts.map(Math.round) : masses;
}

function copyCells(
  cells: ArrayLike<unknown>,
  into: Float64Array,
  at: number,
  length: number,
  place: string,
  row?: number,
): void {
  pace(length);
  if (length > 64 && (cells instanceof Float64Array || cells instanceof Float32Array)) {
    into.set(cells, at);
    if (totalMagnitude(into, at, at + length) <= LARGEST_COORDINATE) return;
  }
  for (let k = 0; k < length; k++) {
    const cell = cells[k];
    if (typeof cell !== "number" || !(Math.abs(cell) <= LARGEST_COORDINATE)) {
      const expected = Number.isFinite(cell) ? `within ±${LARGEST_COORDINATE}` : "a finite number";
      throw mustBe(`${place}${row === undefined ? "" : `[${row}]`}[${k}]`, expected, cell);
    }
    into[at + k] = cell;
  }
}

/** Copies one weight for each measure. They are as given: they need not sum to 1. */
export function readWeights(
  input: unknown,
  place: string,
  count: number,
  least?: number,
): Float64Array {
  const weights = readNumbers(input, place, count, least);
  const largest = largestMagnitude(weights) || 1;
  const shares = weights.map((weight) => weight / largest);
  const precision = input instanceof Float32Array ? 2 ** -23 : 4 * Number.EPSILON;
  const total = sum(shares);
  if (!(total > precision * sum(shares.map(Math.abs)))) {
    const rounding = total > 0 ? ", which is 0 up to rounding" : "";
    throw invalid(`${place} must have a positive sum, got ${total * largest}${rounding}`);
  }
  return weights;
}

/** A measure as read, in the shortest form that reads as the same again. */
export function asInput({
  points,
  dim,
  masses,
  curve,
  bins,
  lattice,
  gaussian,
}: Distribution): object {
  if (gaussian) return { mean: gaussian.mean, covariance: gaussian.covariance };
  if (curve) return bins ?? curve;
  if (lattice) return { ...lattice, grid: masses };
  // Masses above 1 may count observations.
  return isUniform(masses) && masses[0] <= 1 ? { points, dim } : { points, dim, masses };
}
