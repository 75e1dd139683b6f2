import { clamped } from "../../../measure/box.js";
import { massesAt } from "../../../measure/framing/repeats.js";
import { difference, dot, scaled } from "../../../numeric/vectors.js";
import type { SparsePlan } from "../../../types.js";
import type { Certificate, Extrapolation, PrimalDual } from "../../backend.js";

/**
 * Rounds the plans onto their marginals, and adds up the duality gap of native/interior/certificate.h.
 * Z must lie in the box, and `rowPotentials` must be the c-transforms φ of h over all pairs.
 */
export function certify(
  { anchor, sources, weights, time, box }: Extrapolation,
  { points, potentials, plans: rough }: PrimalDual,
  rowPotentials: Float64Array[],
): Certificate {
  const { dim } = anchor;
  const free = scaled(anchor.points, time);
  let gap = 0;
  const plans = sources.map((source, k) => {
    const plan = ontoMarginals(rough[k], anchor.masses, source.masses);
    plan.rows.forEach((j, p) => {
      const i = plan.columns[p];
      const h = potentials[k][i];
      const product = dot(points, source.points, dim, j * dim, i * dim);
      const slack = Math.max(rowPotentials[k][j] + h - product, 0);
      const flow = (time - 1) * weights[k] * plan.masses[p];
      gap += flow * (slack + 2 * Number.EPSILON * (1 + Math.abs(h) + Math.abs(product)));
      for (let c = 0; c < dim; c++)
        free[j * dim + c] -= (flow / anchor.masses[j]) * source.points[i * dim + c];
    });
    return plan;
  });
  clamped(free, box).forEach((nearest, at) => {
    const apart = points[at] - nearest;
    gap += anchor.masses[Math.floor(at / dim)] * apart * (apart / 2 + nearest - free[at]);
  });
  return { points, potentials, plans, gap };
}

/**
 * Scales down the rows, then the columns, that hold too much, and spreads what is then missing.
 * The last column takes what rounding leaves over.
 */
function ontoMarginals(
  { rows, columns, masses }: SparsePlan,
  rowMasses: Float64Array,
  columnMasses: Float64Array,
): SparsePlan {
  const shrunk = masses.slice();
  const shrinkTo = (wanted: Float64Array, indices: Uint32Array) => {
    const sums = massesAt(indices, shrunk, wanted.length);
    indices.forEach((index, p) => (shrunk[p] *= Math.min(1, wanted[index] / sums[index])));
  };
  shrinkTo(rowMasses, rows);
  shrinkTo(columnMasses, columns);
  const rowsShort = difference(rowMasses, massesAt(rows, shrunk, rowMasses.length));
  const columnsShort = difference(columnMasses, massesAt(columns, shrunk, columnMasses.length));

  const plan = { rows: [] as number[], columns: [] as number[], masses: [] as number[] };
  const last = columnMasses.length - 1;
  for (let j = 0, p = 0, i = 0; j < rowMasses.length; j++) {
    const ofRow = new Map<number, number>();
    for (; rows[p] === j; p++) ofRow.set(columns[p], shrunk[p]);
    while (rowsShort[j] > Number.EPSILON * rowMasses[j]) {
      while (i < last && columnsShort[i] <= 0) i++;
      const mass = i < last ? Math.min(rowsShort[j], columnsShort[i]) : rowsShort[j];
      rowsShort[j] -= mass;
      columnsShort[i] -= mass;
      ofRow.set(i, mass + (ofRow.get(i) ?? 0));
    }
    ofRow.forEach((mass, column) => {
      plan.rows.push(j);
      plan.columns.push(column);
      plan.masses.push(mass);
    });
  }
  return {
    rows: Uint32Array.from(plan.rows),
    columns: Uint32Array.from(plan.columns),
    masses: Float64Array.from(plan.masses),
  };
}
