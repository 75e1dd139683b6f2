import { boxOf } from "../../measure/box.js";
import { type Cloud, pairCost } from "../../measure/cloud.js";
import {
  halfSquares,
  largestMagnitude,
  normalized,
  squaredDistance,
  sum,
} from "../../numeric/vectors.js";
import type { CloudPairs, DenseRequest, DenseTransport, ExactPlan } from "../backend.js";
import { NetworkSimplex } from "./network-simplex.js";
import type { Pacer } from "./pacer.js";

/** With the cost ½|z − x|², the duals are ½|z|² − φ and ½|x|² − h. */
export function exactTransport(
  rows: Cloud,
  columns: Cloud,
  pacer: Pacer,
  cost = (j: number, i: number) => pairCost(rows, j, columns, i) / 2,
  mostCost = 0,
): ExactPlan {
  const [rowHalves, columnHalves] = [rows, columns].map((one) => halfSquares(one.points, one.dim));
  const ceiling = 4 * (largestMagnitude(rowHalves) + largestMagnitude(columnHalves)) + mostCost + 1;
  const simplex = new NetworkSimplex(rows, columns, cost, ceiling);
  simplex.solve(pacer, rows.dim);

  // No arc gains more than its allowance, so the gap is the slack on the plan's own arcs.
  const plan = simplex.plan();
  const dualityGap = plan.masses.reduce(
    (gap, mass, p) => gap + mass * 2 * Math.abs(simplex.gainOf(plan.rows[p], plan.columns[p])),
    0,
  );
  const potential = columnHalves.map((half, i) => half - simplex.columnPrice(i));
  const passes = simplex.work / (rowHalves.length * columnHalves.length);
  return { ...plan, potential, dualityGap, rounds: 1, passes, work: simplex.work };
}

export function exactCosts({ clouds, from, to }: CloudPairs, pacer: Pacer) {
  const [costs, dualityGaps, passes] = [0, 0, 0].map(() => new Float64Array(from.length));
  from.forEach((first, p) => {
    const [rows, columns] = [clouds[first], clouds[to[p]]];
    const plan = exactTransport(rows, columns, pacer);
    plan.masses.forEach(
      (mass, e) =>
        (costs[p] += (mass * pairCost(rows, plan.rows[e], columns, plan.columns[e])) / 2),
    );
    dualityGaps[p] = plan.dualityGap;
    passes[p] = plan.passes;
  });
  return { costs, dualityGaps, passes };
}

export function denseTransport(request: DenseRequest, pacer: Pacer): DenseTransport {
  const { rows, columns, power, ceiling } = request;
  const { dim } = rows;
  const corners = [rows, columns].map(boxOf).flatMap(({ lower, upper }) => [...lower, ...upper]);
  const { lower, upper } = boxOf({ points: Float64Array.from(corners), dim });
  const diagonal = Math.sqrt(squaredDistance(lower, upper)) || 1;
  const { unit, cost: most } = ceiling ?? { unit: diagonal, cost: 1 };
  const costOf = (j: number, i: number) => {
    const square = squaredDistance(rows.points, columns.points, dim, j * dim, i * dim);
    return Math.min((square / unit ** 2) ** (power / 2), most);
  };
  // The simplex takes only their masses and their size.
  const [from, to] = [rows, columns].map(({ points, masses }) => ({
    points: points.map((x, at) => (x - lower[at % dim]) / diagonal),
    masses: normalized(masses),
    dim,
  }));
  const found = exactTransport(from, to, pacer, costOf, most);
  const plan = { rows: found.rows, columns: found.columns, masses: found.masses };
  const cost = sum(plan.masses.map((mass, p) => mass * costOf(plan.rows[p], plan.columns[p])));
  // The masses round, and the prices say what that costs.
  const prices = halfSquares(to.points, dim).map((half, i) => half - found.potential[i]);
  const rounding =
    Number.EPSILON * sum(prices.map((x, i) => to.masses[i] * Math.abs(x - prices[0])));
  return { cost, unit, dualityGap: found.dualityGap + rounding, passes: found.passes, plan };
}
