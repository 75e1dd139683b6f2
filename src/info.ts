import { readFileSync } from "node:fs";
import { join } from "node:path";
import { instructionSet, loadNative, PACKAGE_ROOT } from "./backend/native.js";
import { configuration } from "./config.js";
import type { Info } from "./types.js";

/** What `backend: "auto"` runs on here. */
export function info(): Info {
  const manifest = readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8");
  const { version } = JSON.parse(manifest) as { version: string };
  const { threads } = configuration();
  const { addon, error } = loadNative();
  return addon
    ? { backend: "native", simd: instructionSet(addon), threads, openmp: addon.openmp, version }
    : { backend: "js", simd: "none", threads, openmp: false, version, nativeError: error };
}
