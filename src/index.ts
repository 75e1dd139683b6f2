// `toland`: every solver as a promise, on a pool of threads.
import { bindSolvers } from "./calls/solvers.js";
import { callOnPool } from "./pool/call.js";

export * from "./common.js";
export { batch } from "./pool/batch.js";
export type { BatchJob, BatchOptions, BatchResult } from "./pool/batch.js";
export type { SolveEvent } from "./pool/task.js";

export const {
  barycenter,
  extrapolate,
  extrapolationMap,
  regress,
  linearizedBarycenter,
  quantize,
  projectConvexOrder,
  checkConvexOrder,
  transport,
  divergence,
  wasserstein,
} = bindSolvers<"promise">(callOnPool);
