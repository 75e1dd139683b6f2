import { dot } from "../../numeric/vectors.js";
import type { Pairs, PairSearch } from "../backend.js";
import type { Pacer } from "./pacer.js";

export function bestPairs(
  { rows, columns, potential, floors, limit }: PairSearch,
  pacer: Pacer,
): Pairs {
  const { points, dim } = columns;
  const pairs = Array.from(floors, (floor, row) => {
    pacer.count(potential.length * (dim + Math.log2(potential.length) ** 2));
    return Array.from(potential, (h, column) => ({
      row,
      column,
      score: dot(rows, points, dim, row * dim, column * dim) - h,
    }))
      .filter(({ score }) => score > floor)
      .sort((one, other) => other.score - one.score)
      .slice(0, limit);
  }).flat();
  return {
    rows: Uint32Array.from(pairs, ({ row }) => row),
    columns: Uint32Array.from(pairs, ({ column }) => column),
    scores: Float64Array.from(pairs, ({ score }) => score),
  };
}
