import { invalid, mustBe } from "../../errors.js";
import { isList, readRecord, revived } from "../../validate/checks.js";
import type { Box } from "../box.js";
import { LARGEST_COORDINATE } from "./outline.js";

/** The least and the most that a coordinate may be: one number for all, or one for each. */
export interface Bounds {
  lower?: number | ArrayLike<number>;
  upper?: number | ArrayLike<number>;
}

/** Nothing, if no bound is finite. */
export function readBounds(input: unknown, place: string, dim: number): Box | undefined {
  const given = readRecord(input, place, ["lower", "upper"]);
  const lower = readSide(revived(given.lower), `${place}.lower`, dim, -Infinity);
  const upper = readSide(revived(given.upper), `${place}.upper`, dim, Infinity);
  const crossed = lower.findIndex((least, k) => least > upper[k]);
  if (crossed >= 0) {
    const [low, high] = (["lower", "upper"] as const).map(
      (side) => `${place}.${side}${isList(given[side]) ? `[${crossed}]` : ""}`,
    );
    throw invalid(`${low} = ${lower[crossed]} is above ${high} = ${upper[crossed]}`);
  }
  return [...lower, ...upper].some(Number.isFinite) ? { lower, upper } : undefined;
}

function readSide(input: unknown, place: string, dim: number, open: number): Float64Array {
  if (isList(input) && input.length !== dim) {
    throw mustBe(place, `a number, or an array of length ${dim} like a point`, input);
  }
  return new Float64Array(dim).map((_, k) => {
    const bound = (isList(input) ? input[k] : input) ?? open;
    if (typeof bound === "number" && (bound === open || Math.abs(bound) <= LARGEST_COORDINATE))
      return bound;
    throw mustBe(
      isList(input) ? `${place}[${k}]` : place,
      `a number within ±${LARGEST_COORDINATE}, or ${open}`,
      bound,
    );
  });
}
