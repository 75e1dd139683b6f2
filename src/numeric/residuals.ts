// How far an iterate is from a solution. native/semidual/residuals.h has the same formulas.
//
// Point j of n counts with the weight ωⱼ = max(massⱼ, 1/n), so that a light point must be placed as
// well as one of average mass.

/** However many points there are, no single one may be off by more than 32 tolerances. */
const LEAST_WEIGHT_OF_WORST_POINT = 1 / 1024;

/** ω. */
export function pointWeights(masses: Float64Array): Float64Array {
  return masses.map((mass) => Math.max(mass, 1 / masses.length));
}

/** Σᵢ ωᵢ |cᵢ/aᵢ − 1| for column sums c and masses a, each column times its importance if given. */
export function marginalErrorOf(
  columnSums: Float64Array,
  masses: Float64Array,
  importances?: Float64Array,
): number {
  let error = 0;
  for (let i = 0; i < masses.length; i++) {
    const weight = Math.max(1 / masses.length / masses[i], 1) * (importances?.[i] ?? 1);
    error += weight * Math.abs(columnSums[i] - masses[i]);
  }
  return error;
}

/** The worst coordinate's √(Σⱼ ωⱼ gⱼₖ²) / sizeₖ, for the gradient g at each particle. */
export function stationarityOf(
  gradients: Float64Array,
  masses: Float64Array,
  sizes: Float64Array,
  leastWeight = 1 / masses.length,
  worstWeight = LEAST_WEIGHT_OF_WORST_POINT,
): number {
  const dim = sizes.length;
  let worst = 0;
  for (let k = 0; k < dim; k++) {
    let squares = 0;
    for (let j = 0; j < masses.length; j++) {
      const square = (gradients[j * dim + k] / sizes[k]) ** 2;
      squares += Math.max(masses[j], leastWeight) * square;
      worst = Math.max(worst, worstWeight * square);
    }
    worst = Math.max(worst, squares);
  }
  return Math.sqrt(worst);
}

/**
 * The same by mass alone, with no single point off by more than 32 × `reach` tolerances. `reach` is the
 * cloud's radius with its light points counted in full, over its radius by mass.
 */
export function stationarityByMass(
  gradients: Float64Array,
  masses: Float64Array,
  sizes: Float64Array,
  reach: number,
): number {
  return stationarityOf(gradients, masses, sizes, 0, LEAST_WEIGHT_OF_WORST_POINT / reach ** 2);
}

/** The sizes of the coordinates of a round cloud whose spread is 1. */
export function evenSizes(dim: number): Float64Array {
  return new Float64Array(dim).fill(1 / Math.sqrt(dim));
}
