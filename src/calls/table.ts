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
