// Long stretches of plain array work let the running call look at its deadline and its signal. A call
// runs without a pause on one thread, so one variable can say which call that is.

/** About a millisecond of simple work on so many numbers. */
const NUMBERS_PER_CHECK = 2 ** 17;

const running: { check?: () => unknown; numbers: number } = { check: undefined, numbers: 0 };

/** Counts work on so many numbers. It throws to stop the call. */
export function pace(numbers: number): void {
  if ((running.numbers += numbers) < NUMBERS_PER_CHECK) return;
  running.numbers = 0;
  running.check?.();
}

/** Runs `work`, during which `pace` calls `check`. */
export function paced<T>(check: (() => unknown) | undefined, work: () => T): T {
  const outer = running.check;
  running.check = check;
  try {
    return work();
  } finally {
    running.check = outer;
  }
}
