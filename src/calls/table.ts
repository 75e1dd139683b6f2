// The public calls by name, and their signatures for each entry.
import * as problems from "../problems/index.js";
import type { Call, Mode } from "../problems/shared/call.js";

export type { Answer } from "../problems/shared/call.js";
export type CallName = keyof typeof problems;

export const CALLS: Record<CallName, Call> = { ...problems };
export const CALL_NAMES = Object.keys(CALLS) as CallName[];

export type Solvers<M extends Mode> = {
  [Name in CallName]: NonNullable<(typeof problems)[Name]["signatures"]>[M];
};

/** One function for each call, all going through `dispatch`. */
export function bindSolvers<M extends Mode>(
  dispatch: (call: CallName, args: unknown[]) => unknown,
): Solvers<M> {
  const entries = CALL_NAMES.map((call) => [call, (...args: unknown[]) => dispatch(call, args)]);
  return Object.fromEntries(entries) as Record<CallName, never>;
}
