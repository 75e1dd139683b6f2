// Tests and intervals for a linear fit to vectors. Flipping the signs of the residuals at random makes
// data that could as well have been seen, whatever each sample's own variance: Petersen, Liu and Divani,
// "Wasserstein F-tests and confidence bands for the Fréchet regression of density response curves" (2021).
import { type Matrix, matrixOfRows, rowAt, transposed } from "../../numeric/matrix.js";
import { Random } from "../../numeric/random.js";
import { criticalValue } from "../../numeric/statistics.js";
import { addScaled, dot, largestMagnitude } from "../../numeric/vectors.js";
import { permutationTest, permutationsFor } from "../compare/permutation.js";
import { timesTransposed } from "../gaussian/algebra.js";
import type { Session } from "../session.js";

/** A linear model: functions of the samples that are orthonormal under their shares, and each times those shares. */
export interface Linear {
  basis: Float64Array[];
  weightings: Float64Array[];
}

const FEWEST_FLIPS = 999;
/** Flips are drawn so many at a time, as one product. */
const BATCH = 125;
/** A sample that decides its own fit to this share leaves no residual. */
const LEAST_FREEDOM = 1e-9;
/** Of a response's size: a residual below this is rounding. */
const ROUNDING = 1e-12;

/** 1 − hᵢ, where the leverage hᵢ is a sample's weight in its own fit. */
function freedomOf({ basis, weightings }: Linear): Float64Array {
  return basis
    .reduce(
      (left, values, b) => left.map((rest, i) => rest - values[i] * weightings[b][i]),
      basis[0],
    )
    .map((rest) => Math.max(rest, LEAST_FREEDOM));
}

/** Takes the fit out of one response, in place. */
function toResiduals({ basis, weightings }: Linear, response: Float64Array): Float64Array {
  basis.forEach((values, b) => addScaled(response, -dot(weightings[b], response), values));
  return response;
}

const signOf = (random: Random) => (random.uniform() < 0.5 ? -1 : 1);

/** The p-value of "`tested` adds nothing to `without`". `responses` has a row for each sample. */
export function testByFlips(
  session: Session,
  responses: Matrix,
  without: Linear,
  tested: Float64Array[],
): number {
  const { level = 0.05, seed = 0 } = session.settings;
  const residuals = transposed(responses);
  for (let r = 0; r < residuals.rows; r++) toResiduals(without, rowAt(residuals, r));
  if (largestMagnitude(residuals.values) <= ROUNDING * largestMagnitude(responses.values)) return 1;
  const sizeOf = (contrasts: Matrix) => {
    const { values, columns } = timesTransposed(session.backend, contrasts, residuals);
    const length = tested.length * columns;
    return Array.from({ length: contrasts.rows / tested.length }, (_, f) =>
      dot(values, values, length, f * length, f * length),
    );
  };
  // Residuals are smaller than the errors that they stand for, by √(1 − h).
  const inflation = freedomOf(without).map((freedom) => 1 / Math.sqrt(freedom));
  const random = new Random(seed);
  let drawn: number[] = [];
  const draw = () => {
    if (drawn.length === 0) {
      const signs = Array.from({ length: BATCH }, () =>
        inflation.map((factor) => factor * signOf(random)),
      );
      drawn = sizeOf(
        matrixOfRows(
          signs.flatMap((flip) => tested.map((contrast) => contrast.map((x, i) => x * flip[i]))),
        ),
      );
    }
    return drawn.splice(-1);
  };
  return permutationTest(session, sizeOf(matrixOfRows(tested)), draw, {
    level,
    fewest: FEWEST_FLIPS,
  }).pValue;
}

/**
 * For each contrast and each response: ⟨contrast, response⟩, and how far its interval reaches. One
 * contrast's intervals hold together, since their common factor is that of the largest studentised error.
 */
export function jointIntervals(
  session: Session,
  responses: Float64Array[],
  model: Linear,
  contrasts: Float64Array[],
): { value: number; reach: number }[][] {
  const { level = 0.05, seed = 0 } = session.settings;
  const freedom = freedomOf(model);
  const count = freedom.length;
  // MacKinnon and White's HC3.
  const factors = contrasts.map((contrast) => contrast.map((x, i) => (x / freedom[i]) ** 2));
  const errorOf = (c: number, residual: Float64Array) => {
    let variance = 0;
    for (let i = 0; i < count; i++) variance += factors[c][i] * residual[i] * residual[i];
    return Math.sqrt(variance);
  };
  const residuals = responses.map((response) => toResiduals(model, response.slice()));
  const flips = permutationsFor(level, FEWEST_FLIPS);
  const largest = contrasts.map(() => new Float64Array(flips));
  const [random, signs, flipped] = [
    new Random(seed, 1),
    new Float64Array(count),
    new Float64Array(count),
  ];
  for (let f = 0; f < flips; f++) {
    for (let i = 0; i < count; i++) signs[i] = signOf(random) / freedom[i];
    for (const residual of residuals) {
      for (let i = 0; i < count; i++) flipped[i] = signs[i] * residual[i];
      const moves = contrasts.map((contrast) => Math.abs(dot(contrast, flipped)));
      toResiduals(model, flipped);
      moves.forEach(
        (move, c) => (largest[c][f] = Math.max(largest[c][f], move / errorOf(c, flipped) || 0)),
      );
    }
    session.check();
  }
  // A few samples have too few flips to reach into the tail, which Student's law does.
  const least = criticalValue(
    level,
    model.weightings[0].filter(Boolean).length - model.basis.length,
  );
  return contrasts.map((contrast, c) => {
    const factor = Math.max(largest[c].sort()[Math.ceil((1 - level) * (flips + 1)) - 1], least);
    return responses.map((response, r) => ({
      value: dot(contrast, response),
      reach: factor * errorOf(c, residuals[r]) || 0,
    }));
  });
}
