import type { Mode } from "../problems/shared/call.js";
import type { CallName, Solvers } from "./table.js";

/** A function for each call that is picked from it, all going through `dispatch`. It loads no solver. */
export function bindSolvers<M extends Mode>(
  dispatch: (call: CallName, args: unknown[]) => unknown,
): Solvers<M> {
  const get =
    (_: object, call: CallName) =>
    (...args: unknown[]) =>
      dispatch(call, args);
  return new Proxy({}, { get }) as Solvers<M>;
}

/** A module that is loaded when it is first needed. Most of a short process's time went to loading. */
export function lazy<Module>(load: () => unknown): () => Module {
  let loaded: unknown;
  return () => (loaded ??= load()) as Module;
}
