// The plain TypeScript twin of the core: the reference that its fast paths are tested against, and
// the last fallback. It takes the core's constants where it needs any, and has no tuning of its own.
import { sortRows } from "../../numeric/sort.js";
import { addScaled, dot, range } from "../../numeric/vectors.js";
import type { Backend, Poll } from "../backend.js";
import { bestPairs } from "./best-pairs.js";
import { eigen } from "./eigen.js";
import { solve } from "./entropic.js";
import { denseTransport, exactCosts, exactTransport } from "./exact-transport.js";
import { interiorPoint } from "./interior/interior-point.js";
import { Pacer } from "./pacer.js";
import { pass } from "./pass.js";

export function jsBackend(poll: Poll): Backend {
  const project: Backend["project"] = (points, directions, dim) => {
    const [count, pacer] = [points.length / dim, new Pacer(poll)];
    return new Float64Array((count * directions.length) / dim).map((_, at) => {
      pacer.count(dim);
      return dot(points, directions, dim, (at % count) * dim, Math.floor(at / count) * dim);
    });
  };
  return {
    order: (points, dim) => range(points.length / dim),
    pass: (request) => pass(request, new Pacer(poll)),
    project,
    sortedProjections: (points, directions, dim) =>
      sortRows(project(points, directions, dim), points.length / dim),
    sumRows: (first, second, chosen, dim) =>
      chosen.reduce<Float64Array>((sum, row) => {
        const at = row * dim;
        return addScaled(
          sum,
          1,
          at < first.length ? first.subarray(at) : second.subarray(at - first.length),
        );
      }, new Float64Array(dim)),
    eigen: (matrix, dim) => eigen(matrix, dim, new Pacer(poll)),
    solve: (problems) => problems.map((problem) => solve(problem, new Pacer(poll))),
    bestPairs: (search) => bestPairs(search, new Pacer(poll)),
    exactTransport: (rows, columns) => exactTransport(rows, columns, new Pacer(poll)),
    denseTransport: (request) => denseTransport(request, new Pacer(poll)),
    exactCosts: (pairs) => exactCosts(pairs, new Pacer(poll)),
    interiorPoint: (request) => interiorPoint(request, new Pacer(poll)),
  };
}
