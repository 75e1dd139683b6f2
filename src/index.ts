// `toland`: every solver as a promise, on a pool of threads.
import { bindSolvers } from "./calls/bind.js";
import { callOnPool } from "./pool/call.js";

export * from "./common.js";
export { batch } from "./pool/batch.js";
export type { BatchJob, BatchOptions, BatchResult } from "./pool/batch.js";
export type { SolveEvent } from "./pool/events.js";

// `npm run build` keeps this list in step with src/problems/index.ts.
export const {
  assess,
  barycenter,
  barycentricWeights,
  checkConvexOrder,
  compare,
  compareSuite,
  distanceMatrix,
  divergence,
  extrapolate,
  extrapolationMap,
  fitRegression,
  forecast,
  linearizedBarycenter,
  predict,
  projectConvexOrder,
  quantize,
  regress,
  slicedWasserstein,
  syntheticControl,
  transport,
  transportMap,
  wasserstein,
} = bindSolvers<"promise">(callOnPool);
