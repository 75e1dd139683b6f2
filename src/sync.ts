// `toland/sync`: every solver, blocking.
import { bindSolvers, lazy } from "./calls/bind.js";
import type * as Blocking from "./calls/blocking.js";
import { shortcut } from "./calls/shortcut.js";

export * from "./common.js";

const blocking = lazy<typeof Blocking>(() => require("./calls/blocking.js"));
const solvers = bindSolvers<"blocking">(
  (call, args) => shortcut(call, args, Infinity) ?? blocking().callHere(call, args),
);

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
} = solvers;
