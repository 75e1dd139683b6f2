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
import { bestPairs } from "./best-pairs.js";
import { NetworkSimplex } from "./network-simplex.js";
import type { Pacer } from "./pacer.js";

/** Arcs offered for each point in a round: one more each round, as in the core. */
const FIRST_PARTNERS = 6;
const MOST_PARTNERS = 24;

/**
 * The network simplex on a sparse support, which grows by pricing until no pair at all lowers the
 * cost. With the cost ½|z − x|², the duals are ½|z|² − φ and ½|x|² − h.
 */
export function exactTransport(
  rows: Cloud,
  columns: Cloud,
  pacer: Pacer,
  guess = halfSquares(columns.points, columns.dim),
  cost = (j: number, i: number) => pairCost(rows, j, columns, i) / 2,
  mostCost = 0,
): ExactPlan {
  const [rowHalves, columnHalves] = [rows, columns].map((one) => halfSquares(one.points, one.dim));
  const ceiling = 4 * (largestMagnitude(rowHalves) + largestMagnitude(columnHalves)) + mostCost + 1;
  const simplex = new NetworkSimplex(rows, columns, ceiling);
  const gain = (j: number, i: number) => simplex.gainOf(j, i, cost(j, i));
  const add = (j: number, i: number) => simplex.addArc(j, i, cost(j, i));

  const nearest = (from: Cloud, to: Cloud, potential: Float64Array) => {
    const floors = from.masses.map(() => -Infinity);
    const search = { rows: from.points, columns: to, potential, floors, limit: FIRST_PARTNERS };
    return bestPairs(search, pacer);
  };
  const byRow = nearest(rows, columns, guess);
  const rowPotential = new Float64Array(rowHalves.length).fill(-Infinity);
  byRow.rows.forEach((j, p) => (rowPotential[j] = Math.max(rowPotential[j], byRow.scores[p])));
  byRow.rows.forEach((j, p) => add(j, byRow.columns[p]));
  const byColumn = nearest(columns, rows, rowPotential);
  byColumn.rows.forEach((i, p) => add(byColumn.columns[p], i));

  /** Each point's partners of largest gain. */
  const price = (from: Cloud, to: Cloud, limit: number, gainOf: typeof gain) => {
    const gains = new Float64Array(to.masses.length);
    return Array.from(from.masses, (_, own) => {
      const found: number[] = [];
      for (let other = 0; other < gains.length; other++) {
        if ((gains[other] = gainOf(own, other)) > 0) found.push(other);
      }
      pacer.count(gains.length * (from.dim + 4));
      return found.sort((p, q) => gains[q] - gains[p]).slice(0, limit);
    });
  };
  let rounds = 0;
  for (;;) {
    simplex.solve(pacer);
    const limit = Math.min(FIRST_PARTNERS + rounds++, MOST_PARTNERS);
    const partners = price(rows, columns, limit, gain);
    partners.forEach((found, j) => found.forEach((i) => add(j, i)));
    if (partners.every((found) => found.length === 0)) break;
    price(columns, rows, limit, (i, j) => gain(j, i)).forEach((found, i) => {
      found.forEach((j) => add(j, i));
    });
  }

  // No arc gains more than its allowance, so the gap is the slack on the plan's own arcs.
  const plan = simplex.plan();
  const dualityGap = plan.masses.reduce(
    (gap, mass, p) => gap + mass * 2 * Math.abs(gain(plan.rows[p], plan.columns[p])),
    0,
  );
  const potential = columnHalves.map((half, i) => half - simplex.columnPrice(i));
  // Two searches seed it, and each round but the last has two more.
  const passes = 2 * rounds + 1 + simplex.work / simplex.arcCount;
  return { ...plan, potential, dualityGap, rounds, passes, work: simplex.work };
}

export function exactCosts({ clouds, from, to, guesses }: CloudPairs, pacer: Pacer) {
  const [costs, dualityGaps, passes] = [0, 0, 0].map(() => new Float64Array(from.length));
  from.forEach((first, p) => {
    const [rows, columns] = [clouds[first], clouds[to[p]]];
    const plan = exactTransport(rows, columns, pacer, guesses.at(p));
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
  // These only pick the first support.
  const [from, to] = [rows, columns].map(({ points, masses }) => ({
    points: points.map((x, at) => (x - lower[at % dim]) / diagonal),
    masses: normalized(masses),
    dim,
  }));
  const found = exactTransport(from, to, pacer, undefined, costOf, most);
  const plan = { rows: found.rows, columns: found.columns, masses: found.masses };
  const cost = sum(plan.masses.map((mass, p) => mass * costOf(plan.rows[p], plan.columns[p])));
  // The masses round, and the prices say what that costs.
  const prices = halfSquares(to.points, dim).map((half, i) => half - found.potential[i]);
  const rounding =
    Number.EPSILON * sum(prices.map((x, i) => to.masses[i] * Math.abs(x - prices[0])));
  return { cost, unit, dualityGap: found.dualityGap + rounding, passes: found.passes, plan };
}
