// The pure TypeScript twin of the native core: the plain statement of each kernel, the fallback,
// and the parity check of the core's fast paths.
import { range } from "../../numeric/vectors.js";
import type { Backend, Poll } from "../backend.js";
import { bestPairs } from "./best-pairs.js";
import { factorEnvelope } from "./cholesky.js";
import { solve } from "./entropic.js";
import { denseTransport, exactCosts, exactTransport } from "./exact-transport.js";
import { Pacer } from "./pacer.js";
import { pass } from "./pass.js";

export function jsBackend(poll: Poll): Backend {
  return {
    order: (points, dim) => range(points.length / dim),
    pass: (request) => pass(request, new Pacer(poll)),
    solve: (problems) => problems.map((problem) => solve(problem, new Pacer(poll))),
    bestPairs: (search) => bestPairs(search, new Pacer(poll)),
    exactTransport: (rows, columns, guess) => exactTransport(rows, columns, new Pacer(poll), guess),
    denseTransport: (request) => denseTransport(request, new Pacer(poll)),
    exactCosts: (pairs) => exactCosts(pairs, new Pacer(poll)),
    cholesky: (firsts, entries) => factorEnvelope(firsts, entries, new Pacer(poll)),
  };
}
