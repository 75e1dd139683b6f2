// What `toland` and `toland/sync` both export, besides their solvers.
export { configure } from "./config.js";
export type { Configuration, ConfigurationChanges, Limits } from "./config.js";
export { toGaussian } from "./convert/gaussian.js";
export { toGrid } from "./convert/grid.js";
export { toHistogram, toQuantiles } from "./convert/line.js";
export { TolandError } from "./errors.js";
export type { ErrorCode } from "./errors.js";
export { geodesic } from "./geodesic.js";
export { info } from "./info.js";
export type { Bounds } from "./measure/input/bounds.js";
export type { Options } from "./options.js";
export { mix } from "./mix.js";
export { prepare } from "./prepare.js";
export type * from "./problems/index.js";
export type * from "./types.js";
