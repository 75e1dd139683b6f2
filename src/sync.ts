// `toland/sync`: every solver, blocking.
import { chooseSimd } from "./backend/select.js";
import { prepare, runJob, warnIfUnconverged } from "./calls/job.js";
import { bindSolvers } from "./calls/table.js";
import { configuration } from "./config.js";

export * from "./common.js";

const solvers = bindSolvers<"blocking">((call, args) => {
  const { job, run } = prepare(call, args);
  const { threads: budget, limits } = configuration();
  const threads = Math.min(run.threads ?? budget, budget);
  const answer = runJob(job, {
    simd: chooseSimd(run.backend),
    threads,
    memory: limits.memory,
    check() {
      run.signal?.throwIfAborted();
      return threads;
    },
    onProgress: run.onProgress,
  });
  warnIfUnconverged(job, answer);
  return answer;
});

// `npm run build` keeps this list in step with src/problems/index.ts.
export const {
  assess,
  barycenter,
  checkConvexOrder,
  distanceMatrix,
  divergence,
  extrapolate,
  extrapolationMap,
  forecast,
  linearizedBarycenter,
  projectConvexOrder,
  quantize,
  regress,
  transport,
  transportMap,
  wasserstein,
} = solvers;
