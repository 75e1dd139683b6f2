import { closest, distance } from "fastest-levenshtein";
import { describe, invalid, mustBe } from "../errors.js";
import { pace } from "../numeric/pace.js";

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !isList(value);
}

/** An array, a typed array or any other object with a length. Text is not a list. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  if (typeof value !== "object" || value === null || !("length" in value)) return false;
  return Number.isSafeInteger(value.length) && (value.length as number) >= 0;
}

/** JSON writes a typed array as `{ "0": …, "1": … }`. This makes that an array again, and leaves all else. */
export function revived(value: unknown): unknown {
  if (typeof value !== "object" || value === null || "length" in value || !("0" in value))
    return value;
  return Object.keys(value).every((key, i) => key === String(i)) ? Object.values(value) : value;
}

export function readList(given: unknown, place: string, of: string): ArrayLike<unknown> {
  const value = revived(given);
  if (!isList(value) || value.length === 0)
    throw mustBe(place, `a non-empty array of ${of}`, value);
  return value;
}

export function readNumber(
  value: unknown,
  place: string,
  expected: string,
  accepts: (value: number) => boolean,
): number {
  if (typeof value !== "number" || !Number.isFinite(value) || !accepts(value)) {
    throw mustBe(place, expected, value);
  }
  return value;
}

export function readCount(value: unknown, place: string, least = 1): number {
  const accepts = (count: number) => Number.isSafeInteger(count) && count >= least;
  return readNumber(value, place, `a whole number ≥ ${least}`, accepts);
}

export function readPositive(value: unknown, place: string): number {
  return readNumber(value, place, "a finite number > 0", (number) => number > 0);
}

export function readBoolean(value: unknown, place: string): boolean {
  if (typeof value !== "boolean") throw mustBe(place, "true or false", value);
  return value;
}

export function readChoice<T extends string>(
  value: unknown,
  place: string,
  choices: readonly T[],
): T {
  const choice = choices.find((one) => one === value);
  if (choice === undefined)
    throw mustBe(place, `one of ${choices.map(describe).join(", ")}`, value);
  return choice;
}

/** Copies exactly `length` finite numbers, each at least `least` once `mend` has seen any that is not. */
export function readNumbers(
  given: unknown,
  place: string,
  length: number,
  least = -Infinity,
  mend?: (numbers: Float64Array) => void,
): Float64Array {
  pace(length);
  const value = revived(given);
  if (!isList(value) || value.length !== length) {
    throw mustBe(place, `an array of length ${length}`, value);
  }
  const fault = (i: number) => {
    const expected = least === -Infinity ? "a finite number" : `a finite number ≥ ${least}`;
    return mustBe(`${place}[${i}]`, expected, value[i]);
  };
  const numbers = new Float64Array(length);
  let isInRange = true;
  for (let i = 0; i < length; i++) {
    const number = value[i];
    if (typeof number !== "number" || !Number.isFinite(number)) throw fault(i);
    if (number < least) isInRange = false;
    numbers[i] = number;
  }
  if (isInRange) return numbers;
  mend?.(numbers);
  const low = numbers.findIndex((number) => number < least);
  if (low >= 0) throw fault(low);
  return numbers;
}

/** The known name that `name` most resembles, and how many edits away it is. */
export function nearestName(name: string, known: readonly string[]): [string, number] {
  const lower = name.slice(0, 100).toLowerCase();
  const nearest =
    known.find((one) => lower.length > 2 && one.toLowerCase().startsWith(lower)) ??
    closest(lower, known);
  return [nearest, distance(lower, nearest.toLowerCase())];
}

/** An object, or nothing, whose keys are all known. */
export function readRecord(
  value: unknown,
  place: string,
  known: readonly string[],
): Record<string, unknown> {
  if (value === undefined) return {};
  if (!isRecord(value)) throw mustBe(place, "an object", value);
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    const [nearest] = nearestName(unknown, known);
    throw invalid(`${place}.${unknown.slice(0, 60)} is unknown; did you mean "${nearest}"?`);
  }
  return value;
}
