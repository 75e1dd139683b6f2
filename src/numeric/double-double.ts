// What rounding takes from a sum or a product. Keeping it beside the result gives about 32 digits.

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
