import { TolandError } from "../errors.js";
import { takesAddons, TO_UNBUNDLE, workerScript } from "../host/files.js";
import { warnOnce } from "../host/runtime.js";
import type { Options } from "../options.js";
import type { Backend, Poll } from "./backend.js";
import { coreBackend } from "./core.js";
import { type Engine, engineFor } from "./engine.js";
import { jsBackend } from "./js/index.js";
import { loadNative } from "./native.js";
import { loadWasm } from "./wasm/load.js";

const TO_BUILD = "To build it, install a C++17 compiler and run `npx toland build`.";
const IN_BUNDLE = `toland seems to be inlined in a bundle, so promised calls also run on the calling thread. To get both back, ${TO_UNBUNDLE}`;
const TO_IMPORT = 'In Cloudflare Workers, import "toland/workerd" first.';
/** WebAssembly counts in 32 bits. A call under this estimate has no array of 2³² numbers. */
const MOST_WASM_BYTES = 2 ** 34;

/** Decided where the call is made, so that a fallback warns once however many threads there are. */
export function chooseEngine(wanted: Options["backend"] = "auto", bytes = 0): Engine {
  const engine = engineFor(wanted);
  if (engine.backend === "wasm" && bytes >= MOST_WASM_BYTES) {
    const cause = `this call needs about ${bytes} bytes, and WebAssembly has at most 4 GiB`;
    throw new TolandError("LIMIT_EXCEEDED", cause);
  }
  if (engine.backend === wanted || engine.backend === "native") return engine;
  const remedy = workerScript() ? TO_BUILD : IN_BUNDLE;
  const noAddon = () =>
    `toland's native addon did not load: ${loadNative().error}.${takesAddons() ? ` ${remedy}` : ""}`;
  const noWasm = () =>
    `toland's WebAssembly core did not load: ${loadWasm().error}.${takesAddons() ? "" : ` ${TO_IMPORT}`}`;
  if (wanted !== "auto")
    throw new TolandError("NATIVE_UNAVAILABLE", wanted === "native" ? noAddon() : noWasm());
  if (engine.backend === "js") {
    warnOnce("TOLAND_JS_FALLBACK", `${noAddon()} ${noWasm()} Using the much slower JS backend.`);
  } else if (takesAddons() && workerScript()) {
    // In a bundle or a browser, WebAssembly is what is meant to run.
    warnOnce("TOLAND_WASM_FALLBACK", `${noAddon()} Using WebAssembly, at about half its speed.`);
  }
  return engine;
}

export function createBackend({ backend, simd }: Engine, threads: number, poll: Poll): Backend {
  if (backend === "js") return jsBackend(poll);
  const core = backend === "native" ? loadNative().addon : loadWasm().core;
  if (!core)
    throw new TolandError("NATIVE_UNAVAILABLE", `the ${backend} core did not load on a thread`);
  if (backend === "native") return coreBackend(core, { simd, threads, poll });
  return coreBackend(core, { simd: "baseline", threads: 1, poll });
}
