import type { CallName } from "../calls/table.js";
import { builtin } from "../host/runtime.js";

/** Published on the diagnostics channel `toland:solve` when an accepted call ends. */
export interface SolveEvent {
  call: CallName;
  backend: "native" | "wasm" | "js";
  /** Over all the call's measures. */
  points: number;
  status: "converged" | "unconverged" | "failed" | "aborted";
  /** From acceptance to the end. */
  totalMilliseconds: number;
  /** The part of that spent solving; 0 if the solve did not run to its own end. */
  solveMilliseconds: number;
}

export const solves: { hasSubscribers: boolean; publish(event: SolveEvent): void } | undefined =
  builtin("diagnostics_channel")?.channel("toland:solve");
