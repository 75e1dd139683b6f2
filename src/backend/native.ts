// The core as a Node addon.
import { messageOf } from "../errors.js";
import { loadAddon } from "../host/files.js";
import { environment } from "../host/runtime.js";
import { readChoice } from "../validate/checks.js";
import type { Core, CoreContext } from "./core.js";

const INSTRUCTION_SETS = ["avx512", "avx2", "baseline"];

export type Addon = Core & {
  /** Those that this processor runs, widest first. */
  instructionSets: string[];
  openmp: boolean;
  /** Vector exponentials a second, on one thread. */
  exponentialRate(context: CoreContext): number;
};

export type Loaded = { addon: Addon; error?: undefined } | { addon?: undefined; error: string };

let loaded: Loaded | undefined;

export function loadNative(): Loaded {
  try {
    loaded ??= { addon: loadAddon() as Addon };
  } catch (error) {
    loaded = { error: messageOf(error).split("\n")[0] };
  }
  return loaded;
}

/** The widest instruction set that the processor runs and TOLAND_SIMD allows. */
export function instructionSet(addon: Addon): string {
  const cap = environment("TOLAND_SIMD");
  if (!cap) return addon.instructionSets[0];
  const widest = INSTRUCTION_SETS.indexOf(readChoice(cap, "TOLAND_SIMD", INSTRUCTION_SETS));
  return addon.instructionSets.filter((name) => INSTRUCTION_SETS.indexOf(name) >= widest)[0];
}
