// The core as WebAssembly. Nothing is read or compiled until a call needs it.
import { messageOf } from "../../errors.js";
import { fromBase64 } from "../../host/base64.js";
import type { Core } from "../core.js";
import { WebAssembly } from "./api.js";
import { CoreInstance } from "./host.js";

/** An instance never gives memory back, so one that has grown past this is dropped after its call. */
const MOST_KEPT_BYTES = 64 * 2 ** 20;

export type LoadedWasm = { core: Core; error?: undefined } | { core?: undefined; error: string };

let loaded: LoadedWasm | undefined;

/** For a runtime that compiles WebAssembly only ahead of time. */
export function useModule(module: object): void {
  loaded = { core: coreOf(module) };
}

export function loadWasm(): LoadedWasm {
  try {
    loaded ??= { core: coreOf(new WebAssembly.Module(coreBytes())) };
  } catch (error) {
    loaded = { error: messageOf(error).split("\n")[0] };
  }
  return loaded;
}

function coreBytes(): Uint8Array {
  try {
    return fromBase64(require("../../../wasm/core.js") as string);
  } catch (cause) {
    throw new Error("it was not built; in a clone, run `npm run build:wasm`", { cause });
  }
}

function coreOf(module: object): Core {
  // It is taken while in use: a progress callback may call again, and a call that throws spoils it.
  let idle: CoreInstance | undefined;
  const get =
    (_: object, name: string) =>
    (...args: unknown[]) => {
      const instance = idle ?? new CoreInstance(module);
      idle = undefined;
      const result = instance.run(name, args);
      if (instance.bytes <= MOST_KEPT_BYTES) idle = instance;
      return result;
    };
  return new Proxy({}, { get }) as Core;
}
