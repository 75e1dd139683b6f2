import { engineFor } from "./backend/engine.js";
import { loadNative } from "./backend/native.js";
import { configuration } from "./config.js";
import type { Info } from "./types.js";
import { VERSION as version } from "./version.js";

/**
 * What `backend: "auto"` runs on here.
 *
 * @example
 * console.log(["native", "wasm", "js"].includes(info().backend)); // → true
 */
export function info(): Info {
  const { threads } = configuration();
  const { addon, error } = loadNative();
  const found = { ...engineFor("auto"), threads, openmp: addon?.openmp ?? false, version };
  return addon ? found : { ...found, nativeError: error };
}
