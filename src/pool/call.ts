import { engineFor } from "../backend/engine.js";
import { lazy } from "../calls/bind.js";
import { lastPoints, shortcut } from "../calls/shortcut.js";
import type { Answer, CallName } from "../calls/table.js";
import { solves } from "./events.js";
import type * as Pool from "./pool.js";
import { inTurn } from "./turns.js";

/** A call that is bound to take less runs on the caller's thread: the way to another costs more. */
const BRIEF_NANOSECONDS = 100_000;

const loadPool = lazy<typeof Pool>(() => require("./pool.js"));

/** Reads the inputs now, and solves on the pool unless that takes longer. It rejects, and never throws. */
export function callOnPool(
  call: CallName,
  args: unknown[],
  outerSignal?: AbortSignal,
): Promise<Answer> {
  try {
    const start = solves?.hasSubscribers ? performance.now() : 0;
    const answer = shortcut(call, args, BRIEF_NANOSECONDS);
    if (!answer) return loadPool().pool.call(call, args, outerSignal);
    if (solves?.hasSubscribers) {
      const milliseconds = performance.now() - start;
      solves.publish({
        call,
        backend: engineFor("auto").backend,
        points: lastPoints,
        status: "converged",
        totalMilliseconds: milliseconds,
        solveMilliseconds: milliseconds,
      });
    }
    return inTurn(answer);
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- a signal's reason may be anything
    return Promise.reject(error);
  }
}
