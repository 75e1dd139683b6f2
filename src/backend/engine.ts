// Which backend can run here. This loads no solver.
import type { Options } from "../options.js";
import type { Info } from "../types.js";
import { instructionSet, loadNative } from "./native.js";
import { loadWasm } from "./wasm/load.js";

export type Engine = Pick<Info, "backend" | "simd">;

/** The wanted backend, or JS if that does not load. `"auto"` tries the addon, and then WebAssembly. */
export function engineFor(wanted: Options["backend"]): Engine {
  const tries = (backend: Engine["backend"]) => wanted === "auto" || wanted === backend;
  const addon = tries("native") && loadNative().addon;
  if (addon) return { backend: "native", simd: instructionSet(addon) };
  if (tries("wasm") && loadWasm().core) return { backend: "wasm", simd: "simd128" };
  return { backend: "js", simd: "none" };
}
