import type { Poll } from "../backend.js";

const OPERATIONS_PER_POLL = 500_000;

/** Polls after about a millisecond of counted work. */
export class Pacer {
  private operations = 0;
  private iteration = 0;
  private residual = Infinity;

  constructor(private readonly poll: Poll) {
    poll(this.iteration, this.residual);
  }

  count(operations: number): void {
    this.operations += operations;
    if (this.operations < OPERATIONS_PER_POLL) return;
    this.operations = 0;
    this.poll(this.iteration, this.residual);
  }

  report(iteration: number, residual: number): void {
    this.iteration = iteration;
    this.residual = residual;
  }
}
