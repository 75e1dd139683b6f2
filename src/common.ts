// What `toland` and `toland/sync` both export, besides their solvers.
export { configure } from "./config.js";
export type { Configuration, ConfigurationChanges, Limits } from "./config.js";
export { TolandError } from "./errors.js";
export type { ErrorCode } from "./errors.js";
export { geodesic } from "./geodesic.js";
export { info } from "./info.js";
export type { Options } from "./options.js";
export type * from "./problems/index.js";
export type * from "./types.js";
