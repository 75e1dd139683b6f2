import { instructionSet, loadNative } from "./backend/native.js";
import { configuration } from "./config.js";
import type { Info } from "./types.js";
import { VERSION as version } from "./version.js";

/**
 * What `backend: "auto"` runs on here.
 *
 * @example
 * console.log(["native", "js"].includes(info().backend)); // → true
 */
export function info(): Info {
  const { threads } = configuration();
  const { addon, error } = loadNative();
  return addon
    ? { backend: "native", simd: instructionSet(addon), threads, openmp: addon.openmp, version }
    : { backend: "js", simd: "none", threads, openmp: false, version, nativeError: error };
}
