// The weights w, of sum 1, that make wᵀGw least. G holds the inner products of the moves from a target to
// its candidates, so that is the squared length of their weighted move: Werenski and others, "Measure
// estimation in the barycentric coding model" (2022).
import { factorDense, solveDense } from "../../numeric/cholesky.js";
import { dot, normalized, sum } from "../../numeric/vectors.js";

/** Where several sets of weights fit equally well, this much ridge picks the most even. */
const LEAST_RIDGE = 1e-13;

/** `ridge` is a share of the mean of G's diagonal. */
export function leastWeights(gram: Float64Array, signed: boolean, ridge: number): Float64Array {
  const count = Math.sqrt(gram.length);
  const unit = sum(gram.filter((_, at) => at % (count + 1) === 0)) / count || 1;
  const matrix = gram.map(
    (entry, at) => entry / unit + (at % (count + 1) === 0 ? ridge + LEAST_RIDGE : 0),
  );
  return signed
    ? leastAmong(matrix, count, [...Array(count).keys()])
    : leastOnSimplex(matrix, count);
}

/** w ∝ G⁻¹1 on the members. Adding 1 to every entry changes no minimum, and keeps a perfect fit regular. */
function leastAmong(matrix: Float64Array, count: number, members: number[]): Float64Array {
  const size = members.length;
  const block = new Float64Array(size * size).map(
    (_, at) => 1 + matrix[members[Math.floor(at / size)] * count + members[at % size]],
  );
  const solved = new Float64Array(size).fill(1);
  factorDense(block, size, LEAST_RIDGE);
  solveDense(block, size, solved);
  const weights = new Float64Array(count);
  normalized(solved).forEach((weight, p) => (weights[members[p]] = weight));
  return weights;
}

/** Wolfe, "Finding the nearest point in a polytope" (1976). Each round lowers wᵀGw, so no set of members comes twice. */
function leastOnSimplex(matrix: Float64Array, count: number): Float64Array {
  let best = { weights: new Float64Array(count) as Float64Array, value: Infinity };
  for (let weights = best.weights.map((_, j) => Number(j === 0)) as Float64Array; ;) {
    const slopes = weights.map((_, j) => dot(matrix, weights, count, j * count));
    const value = dot(slopes, weights);
    if (!(value < best.value)) return best.weights;
    best = { weights, value };
    const entering = slopes.reduce((least, slope, j) => (slope < slopes[least] ? j : least), 0);
    if (weights[entering] > 0 || slopes[entering] >= value) return weights;
    for (let members = [...weights.keys()].filter((j) => weights[j] > 0 || j === entering); ;) {
      const [from, aim] = [weights, leastAmong(matrix, count, members)];
      // It goes towards the aim until a weight reaches 0, and that member leaves.
      const reachOf = (j: number) => (aim[j] < 0 ? from[j] / (from[j] - aim[j]) : 1);
      const reach = members.reduce((least, j) => Math.min(least, reachOf(j)), 1);
      weights =
        reach === 1
          ? aim
          : from.map((weight, j) =>
              reachOf(j) === reach ? 0 : Math.max(weight + reach * (aim[j] - weight), 0),
            );
      if (reach === 1) break;
      members = members.filter((j) => reachOf(j) > reach);
    }
  }
}
