// Earlier results that come back as arguments. They are checked and copied like any other input.
import { invalid, mustBe } from "../../errors.js";
import type { ExtrapolationResult, Measure } from "../../types.js";
import {
  isList,
  isRecord,
  readBoolean,
  readList,
  readNumber,
  readNumbers,
  revived,
} from "../../validate/checks.js";
import { readBounds } from "./bounds.js";
import { withPoints } from "../curve.js";
import { outline } from "./read.js";
import type { Reader } from "./reader.js";

/** The parts of an extrapolation's result that define its map. */
export type MapDefinition = Pick<
  ExtrapolationResult,
  "measure" | "origin" | "potentials" | "t" | "debias" | "epsilon" | "bounds"
>;

/** The parts of a result that can start another solve. */
export interface EarlierResult {
  measure?: Measure;
  potentials: Float64Array[];
}

export function readResult(input: unknown, place: string): Record<string, unknown> {
  if (!isRecord(input) || !("converged" in input || "potentials" in input))
    throw mustBe(place, "an earlier result", input);
  return input;
}

export function readPotentials(input: unknown, place: string, reader?: Reader): Float64Array[] {
  // `details: false` leaves them out.
  if (input === undefined) return [];
  const list = readList(input, place, "potentials");
  reader?.limit("measures", place, list.length);
  let total = 0;
  return Array.from(list, (given, k) => {
    // JSON writes an empty typed array as {}.
    const one = isRecord(given) && Object.keys(given).length === 0 ? [] : revived(given);
    if (!isList(one)) throw mustBe(`${place}[${k}]`, "an array of numbers", one);
    reader?.limit("points", place, (total += one.length));
    return readNumbers(one, `${place}[${k}]`, one.length);
  });
}

export function readTime(input: unknown, place: string): number {
  return readNumber(input, place, "a number from 1 to 1e12", (t) => t >= 1 && t <= 1e12);
}

export function readWarmStart(input: unknown, place: string, reader: Reader): EarlierResult {
  const { measure, potentials } = readResult(input, place);
  // Like any other part that does not fit, a measure of another dimension is ignored.
  const fits =
    measure !== undefined &&
    !reader.hasGaussians &&
    outline(measure, `${place}.measure`).dim === reader.size.dim;
  return {
    measure: fits ? withPoints(reader.admit(measure, `${place}.measure`).read()) : undefined,
    potentials: readPotentials(potentials, `${place}.potentials`, reader),
  };
}

export function readMapDefinition(input: unknown, place: string, reader?: Reader): MapDefinition {
  const result = readResult(input, place);
  const [measure, origin] = ["measure", "origin"].map((key) =>
    (
      reader?.admit(result[key], `${place}.${key}`) ?? outline(result[key], `${place}.${key}`)
    ).read(),
  );
  if (origin.points.length !== measure.points.length) {
    throw invalid(`${place}.origin must have a row for each row of ${place}.measure`);
  }
  return {
    measure,
    origin,
    potentials: readPotentials(result.potentials, `${place}.potentials`, reader),
    t: readTime(result.t, `${place}.t`),
    bounds: readBounds(result.bounds, `${place}.bounds`, measure.dim),
    debias: readBoolean(result.debias, `${place}.debias`),
    epsilon: readNumber(result.epsilon, `${place}.epsilon`, "a finite number ≥ 0", (e) => e >= 0),
  };
}
