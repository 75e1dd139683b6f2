// A call's timeout as a moment, which means the same on every thread.
import { TolandError } from "../errors.js";

/** A call ends within this many milliseconds of its deadline, or this share of its timeout if that is more. */
const OVERRUN = { milliseconds: 50, share: 0.1 };
/** Of that overrun: until then a descent may put its best point together, and until then a caller waits for it. */
const PARTS = { solving: 0, finishing: 0.6, waiting: 0.8 };
/** A timer of any longer would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

export interface Deadline {
  timeout: number;
  /** In milliseconds since 1970. */
  at: number;
  /** Whether it has cut some work short. Only the finishing of a result may follow. */
  isCutShort?: boolean;
  /** Whether `beforeDeadline` is running. */
  isBettering?: boolean;
}

const origin = performance.timeOrigin;

/** Of a call that began at this `performance.now()`. */
export function deadlineOf(timeout: number | undefined, began: number): Deadline | undefined {
  return timeout === undefined ? undefined : { timeout, at: origin + began + timeout };
}

export function millisecondsLeft({ timeout, at }: Deadline, part: keyof typeof PARTS): number {
  const overrun = Math.max(OVERRUN.milliseconds, OVERRUN.share * timeout);
  return at + PARTS[part] * overrun - origin - performance.now();
}

function timeoutError({ timeout }: Deadline): TolandError {
  return new TolandError(
    "TIMEOUT",
    `options.timeout = ${timeout} ms passed before there was a result`,
  );
}

export function checkDeadline(deadline: Deadline): void {
  if (millisecondsLeft(deadline, deadline.isCutShort ? "finishing" : "solving") <= 0)
    throw timeoutError(deadline);
}

/** What `work` gives, or nothing if the deadline stops it. Work within other such work is lost with it. */
export function beforeDeadline<T>(deadline: Deadline, work: () => T): T | undefined {
  if (deadline.isCutShort) return undefined;
  if (deadline.isBettering) return work();
  deadline.isBettering = true;
  try {
    return work();
  } catch (error) {
    // A progress callback may throw the same of a call of its own.
    const isLate = millisecondsLeft(deadline, "solving") <= 0;
    if (!(isLate && error instanceof TolandError && error.code === "TIMEOUT")) throw error;
    deadline.isCutShort = true;
    return undefined;
  } finally {
    deadline.isBettering = false;
  }
}

/** Calls `stop` once it is too late for an answer to come, and returns the function that cancels this. */
export function onOverdue(
  deadline: Deadline | undefined,
  stop: (error: TolandError) => void,
): () => void {
  if (!deadline) return () => undefined;
  const wait = Math.min(millisecondsLeft(deadline, "waiting"), LONGEST_TIMER);
  const timer = setTimeout(() => stop(timeoutError(deadline)), Math.max(wait, 0));
  return () => clearTimeout(timer);
}
