import { TolandError } from "../errors.js";
import { takesAddons, workerScript } from "../host/files.js";
import { warnOnce } from "../host/runtime.js";
import type { Options } from "../options.js";
import type { Backend, Poll } from "./backend.js";
import { jsBackend } from "./js/index.js";
import { instructionSet, loadNative, nativeBackend } from "./native.js";

/** The name of a native instruction set, or "none" for the JS backend. */
export type Simd = string;

const TO_BUILD = "To build it, install a C++17 compiler and run `npx toland build`.";
const TO_UNBUNDLE =
  "toland seems to be inlined in a bundle, so promised calls also run on the calling thread. To " +
  "get both back, mark it as external (esbuild: --external:toland) and ship node_modules/toland.";

/** Decided where the call is made, so that a fallback warns once however many threads there are. */
export function chooseSimd(backend: Options["backend"]): Simd {
  if (backend === "js") return "none";
  const { addon, error } = loadNative();
  if (addon) return instructionSet(addon);
  const remedy = takesAddons() ? ` ${workerScript() ? TO_BUILD : TO_UNBUNDLE}` : "";
  const cause = `toland's native addon did not load: ${error}.${remedy}`;
  if (backend === "native") throw new TolandError("NATIVE_UNAVAILABLE", cause);
  // Where no addon could ever load, there is nothing to mend.
  if (takesAddons()) warnOnce("TOLAND_JS_FALLBACK", `${cause} Using the much slower JS backend.`);
  return "none";
}

export function createBackend(simd: Simd, threads: number, poll: Poll): Backend {
  if (simd === "none") return jsBackend(poll);
  const { addon, error } = loadNative();
  if (!addon) throw new TolandError("NATIVE_UNAVAILABLE", error);
  return nativeBackend(addon, { simd, threads, poll });
}
