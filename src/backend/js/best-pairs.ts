import { dot } from "../../numeric/vectors.js";
import type { Pairs, PairSearch } from "../backend.js";
import type { Pacer } from "./pacer.js";

export function bestPairs(search: PairSearch, pacer: Pacer): Pairs {
  const { rows, columns, potential, floors, limit } = search;
  const { points, dim } = columns;
  const scores = new Float64Array(potential.length);
  const bestOf = (found: number[]) => found.sort((p, q) => scores[q] - scores[p]).slice(0, limit);
  const pairs = { rows: [] as number[], columns: [] as number[], scores: [] as number[] };
  for (let j = 0; j < floors.length; j++) {
    let floor = floors[j];
    let found: number[] = [];
    for (let i = 0; i < scores.length; i++) {
      scores[i] = dot(rows, points, dim, j * dim, i * dim) - potential[i];
      if (scores[i] > floor && found.push(i) > 2 * limit) {
        found = bestOf(found);
        floor = scores[found[limit - 1]];
      }
    }
    for (const i of bestOf(found)) {
      pairs.rows.push(j);
      pairs.columns.push(i);
      pairs.scores.push(scores[i]);
    }
    pacer.count(scores.length * dim);
  }
  return {
    rows: Uint32Array.from(pairs.rows),
    columns: Uint32Array.from(pairs.columns),
    scores: Float64Array.from(pairs.scores),
  };
}
