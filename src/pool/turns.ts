// A promise that is settled at once lets no timer or I/O in. A loop that awaits such calls would
// starve them, so once in a while a result waits for the event loop's next turn.
import { nextTurn } from "../host/runtime.js";

const TURN_MILLISECONDS = 1;

let turn: { ends: number; next: Promise<void> } | undefined;

/** Whether calls on this thread have used up the present turn. */
export function isTurnOver(now = performance.now()): boolean {
  turn ??= {
    ends: now + TURN_MILLISECONDS,
    next: new Promise((resolve) => nextTurn(() => resolve((turn = undefined)))),
  };
  return now > turn.ends;
}

export function inTurn<T>(result: T): Promise<T> {
  return isTurnOver() && turn ? turn.next.then(() => result) : Promise.resolve(result);
}
