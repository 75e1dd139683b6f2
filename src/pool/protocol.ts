// What passes between the pool and its workers.
import type { Simd } from "../backend/select.js";
import type { Job } from "../calls/job.js";
import type { Answer } from "../calls/table.js";
import type { ErrorData } from "../errors.js";
import type { Progress } from "../types.js";

/**
 * A worker in mid-solve reads no messages, so it is steered through shared memory. It holds at most
 * `SEATS` jobs, and seat s has the threads granted to its job at index s: 0 means stop.
 */
export const SEATS = 4;

export interface Assignment {
  seat: number;
  job: Job;
  simd: Simd;
  threads: number;
  memory: number;
  reportsProgress: boolean;
}

/** About the oldest job that the worker holds. */
export type Reply =
  | { progress: Progress }
  | { answer: Answer; milliseconds: number }
  | { error: ErrorData; milliseconds: number };

/** Smaller buffers are cheaper to copy than to move. */
const SMALLEST_MOVED_BYTES = 1 << 16;

/** The large buffers under `value`. */
export function movableBuffers(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength >= SMALLEST_MOVED_BYTES) found.add(value.buffer as ArrayBuffer);
  } else if (typeof value === "object" && value !== null) {
    for (const part of Object.values(value)) movableBuffers(part, found);
  }
  return found;
}
