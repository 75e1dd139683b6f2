// What rounding takes from a sum or a product. Keeping it beside the result gives about 32 digits.
import { pace } from "./pace.js";
import { largestMagnitude } from "./vectors.js";

/** a + b − fl(a + b), exactly: Knuth's two-sum. */
export function sumError(a: number, b: number): number {
  const sum = a + b;
  const fromB = sum - a;
  return a - (sum - fromB) + (b - fromB);
}

/** The upper 26 bits. */
function upperHalf(a: number): number {
  const lifted = a * (2 ** 27 + 1);
  return lifted - (lifted - a);
}

/** ab − fl(ab), exactly, by Dekker's splitting. */
function productError(a: number, b: number): number {
  const aUpper = upperHalf(a);
  const bUpper = upperHalf(b);
  const aLower = a - aUpper;
  const bLower = b - bUpper;
  return aUpper * bUpper - a * b + aUpper * bLower + aLower * bUpper + aLower * bLower;
}

/** (high + low)/divisor − quotient, for a quotient that is right but for rounding. */
export function quotientError(
  high: number,
  low: number,
  divisor: number,
  quotient: number,
): number {
  return (high - quotient * divisor - productError(quotient, divisor) + low) / divisor;
}

/** Dividing by it loses no digit, and keeps sums of values up to `largest` from overflowing. */
export function powerOfTwoBelow(largest: number): number {
  return 2 ** Math.min(Math.floor(Math.log2(largest)), 1023);
}

/** What rounding took from `shares`: the values over their sum, added up by `places` if given. */
export function shareRemainders(
  values: Float64Array,
  shares: Float64Array,
  places?: Uint32Array,
): Float64Array {
  const unit = powerOfTwoBelow(largestMagnitude(values));
  const highs = new Float64Array(shares.length);
  const lows = new Float64Array(shares.length);
  let total = 0;
  let totalLow = 0;
  for (let p = 0; p < values.length; p++) {
    pace(1);
    const value = values[p] / unit;
    const place = places ? places[p] : p;
    lows[place] += sumError(highs[place], value);
    highs[place] += value;
    totalLow += sumError(total, value);
    total += value;
  }
  pace(shares.length);
  for (let i = 0; i < shares.length; i++) {
    highs[i] = quotientError(highs[i], lows[i] - shares[i] * totalLow, total, shares[i]);
  }
  return highs;
}
