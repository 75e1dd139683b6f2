// A worker in mid-solve reads no messages, so it is steered through shared memory. Each job that it
// holds has a seat there.

export const SEATS = 32;
/** Any other state is the number of threads granted to the running job. */
const [WAITING, STOPPED] = [-1, 0];

export class Seats {
  constructor(readonly states = new Int32Array(new SharedArrayBuffer(4 * SEATS))) {}

  reserve(seat: number, threads?: number): void {
    Atomics.store(this.states, seat, threads ?? WAITING);
  }

  /** For the worker: whether the job is still its own to start. */
  claim(seat: number): boolean {
    return Atomics.compareExchange(this.states, seat, WAITING, 1) !== STOPPED;
  }

  /** For the pool: whether it took the job back before the worker could start it. */
  reclaim(seat: number): boolean {
    return Atomics.compareExchange(this.states, seat, WAITING, STOPPED) === WAITING;
  }

  stop(seat: number): void {
    Atomics.store(this.states, seat, STOPPED);
  }

  /** Throws if the job is to stop. */
  threads(seat: number): number {
    const granted = Atomics.load(this.states, seat);
    if (granted === STOPPED) throw new Error("stopped");
    return granted;
  }
}
