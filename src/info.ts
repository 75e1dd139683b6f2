import { readFileSync } from "node:fs";
import { join } from "node:path";
import { instructionSet, loadNative, PACKAGE_ROOT } from "./backend/native.js";
import { configuration } from "./config.js";
import type { Info } from "./types.js";

export function packageVersion(): string {
  const manifest = readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

/**
 * What `backend: "auto"` runs on here.
 *
 * @example
 * console.log(["native", "js"].includes(info().backend)); // → true
 */
export function info(): Info {
  const version = packageVersion();
  const { threads } = configuration();
  const { addon, error } = loadNative();
  return addon
    ? { backend: "native", simd: instructionSet(addon), threads, openmp: addon.openmp, version }
    : { backend: "js", simd: "none", threads, openmp: false, version, nativeError: error };
}
