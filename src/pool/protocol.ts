// What passes between the pool and its workers.
import { Engine } from "../backend/engine.js";
import type { Job } from "../calls/job.js";
import type { Answer } from "../calls/table.js";
import type { ErrorData } from "../errors.js";
import { Deadline } from "../host/deadline.js";
import { isShared } from "../measure/input/prepared.js";
import type { Progress } from "../types.js";

/** A message to a worker is a list of these, and one from it a list of replies. */
export interface Assignment {
  seat: number;
  job: Job;
  engine: Engine;
  deadline?: Deadline;
  threads: number;
  memory: number;
  reportsProgress: boolean;
}

/** About the oldest job that the worker holds. An empty list says that the worker has started. */
export type Reply = { progress: Progress } | Ended;

/** `heldBytes` is the worker's memory after a long job, garbage included. */
export type Ended = ({ answer: Answer } | { error: ErrorData }) & {
  milliseconds: number;
  heldBytes?: number;
};

/** Smaller buffers are cheaper to copy than to move. */
const SMALLEST_MOVED_BYTES = 1 << 16;

/** The large buffers under `value`. */
export function movableBuffers(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength >= SMALLEST_MOVED_BYTES && !isShared(value))
      found.add(value.buffer as ArrayBuffer);
  } else if (typeof value === "object" && value !== null) {
    for (const part of Object.values(value)) movableBuffers(part, found);
  }
  return found;
}
