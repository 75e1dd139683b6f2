import { TolandError } from "../errors.js";
import type { Options } from "../options.js";
import type { Backend, Poll } from "./backend.js";
import { jsBackend } from "./js/index.js";
import { instructionSet, loadNative, nativeBackend } from "./native.js";

/** The name of a native instruction set, or "none" for the JS backend. */
export type Simd = string;

const REMEDY =
  "To build it, install a C++17 compiler and run `npx toland build`. " +
  "A bundler must leave toland external.";

let warned = false;

/** Decided where the call is made, so that a fallback warns once however many threads there are. */
export function chooseSimd(backend: Options["backend"]): Simd {
  if (backend === "js") return "none";
  const { addon, error } = loadNative();
  if (addon) return instructionSet(addon);
  const cause = `toland's native addon did not load: ${error}. ${REMEDY}`;
  if (backend === "native") throw new TolandError("NATIVE_UNAVAILABLE", cause);
  if (!warned) {
    warned = true;
    process.emitWarning(`${cause} Using the much slower JS backend.`, {
      code: "TOLAND_JS_FALLBACK",
    });
  }
  return "none";
}

export function createBackend(simd: Simd, threads: number, poll: Poll): Backend {
  if (simd === "none") return jsBackend(poll);
  const { addon, error } = loadNative();
  if (!addon) throw new TolandError("NATIVE_UNAVAILABLE", error);
  return nativeBackend(addon, { simd, threads, poll });
}
