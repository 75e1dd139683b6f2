import type { Cloud } from "../../measure/frame.js";
import { dot, largestMagnitude, squaredDistance } from "../../numeric/vectors.js";
import type { ExactPlan, Pairs } from "../backend.js";
import { bestPairs } from "./best-pairs.js";
import { NetworkSimplex } from "./network-simplex.js";
import type { Pacer } from "./pacer.js";

const PARTNERS = 6;

function halfSquares({ points, masses, dim }: Cloud): Float64Array {
  return masses.map((_, i) => dot(points, points, dim, i * dim, i * dim) / 2);
}

/**
 * The network simplex on a sparse support, which grows by pricing until no pair at all lowers the
 * cost. With the cost ½|z − x|², the duals are ½|z|² − φ and ½|x|² − h.
 */
export function exactTransport(
  rows: Cloud,
  columns: Cloud,
  guess: Float64Array,
  pacer: Pacer,
): ExactPlan {
  const { dim } = rows;
  const [rowHalves, columnHalves] = [halfSquares(rows), halfSquares(columns)];
  const ceiling = 4 * (largestMagnitude(rowHalves) + largestMagnitude(columnHalves)) + 1;
  const simplex = new NetworkSimplex(rows.masses, columns.masses, ceiling);
  const search = (from: Cloud, to: Cloud, potential: Float64Array, own?: Float64Array): Pairs => {
    // Just above rounding, so that the arcs of the tree are not found again.
    const floors = from.masses.map((_, j) =>
      own ? own[j] + 4e-15 * (1 + Math.abs(own[j])) : -Infinity,
    );
    return bestPairs({ rows: from.points, columns: to, potential, floors, limit: PARTNERS }, pacer);
  };
  const add = (js: Uint32Array, is: Uint32Array) =>
    js.filter((j, p) => {
      const cost = squaredDistance(rows.points, columns.points, dim, j * dim, is[p] * dim) / 2;
      return simplex.addArc(j, is[p], cost);
    }).length > 0;

  let byRow = search(rows, columns, guess);
  let rowPotential = new Float64Array(rowHalves.length).fill(-Infinity);
  byRow.rows.forEach((j, p) => (rowPotential[j] = Math.max(rowPotential[j], byRow.scores[p])));
  add(byRow.rows, byRow.columns);
  let byColumn = search(columns, rows, rowPotential);
  for (let rounds = 1; ; rounds++) {
    add(byColumn.columns, byColumn.rows);
    simplex.solve(pacer);
    rowPotential = rowHalves.map((half, j) => half + simplex.rows[j].price);
    const potential = columnHalves.map((half, i) => half - simplex.columns[i].price);
    byRow = search(rows, columns, potential, rowPotential);
    if (!add(byRow.rows, byRow.columns)) return { ...simplex.plan(), potential, rounds };
    byColumn = search(columns, rows, rowPotential, potential);
  }
}
