import type { Measure } from "../types.js";

/** A centred measure with positive masses, in units of the inputs' spread: what backends take. */
export interface Cloud extends Measure {
  /** What rounding took from each number in centring and scaling. Exact transport adds it back. */
  remainders?: Pick<Measure, "points" | "masses">;
  /** Whether its points are cells of a grid, between which a pass can go one axis at a time. */
  isGrid?: boolean;
}

/** |zⱼ − xᵢ|², right to its last few bits where both clouds have their remainders. */
export function pairCost(rows: Cloud, j: number, columns: Cloud, i: number): number {
  const { dim } = rows;
  const z = rows.remainders?.points;
  const x = columns.remainders?.points;
  let cost = 0;
  for (let k = 0; k < dim; k++) {
    const low = z && x ? z[j * dim + k] - x[i * dim + k] : 0;
    cost += (rows.points[j * dim + k] - columns.points[i * dim + k] + low) ** 2;
  }
  return cost;
}
