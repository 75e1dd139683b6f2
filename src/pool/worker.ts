// A pool thread: it runs the same blocking solvers as `toland/sync`.
import { getHeapStatistics } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { runJob } from "../calls/job.js";
import { errorToData } from "../errors.js";
import type { Progress } from "../types.js";
import { type Assignment, type Ended, movableBuffers, type Reply } from "./protocol.js";
import { Seats } from "./seats.js";

/** Reports within one stage are thinned to this interval, to spare the event loop. */
const REPORT_MILLISECONDS = 20;
/** Answers go back together, but none waits much longer than this for the next. */
const GATHERING_MILLISECONDS = 1;
/** A shorter job cannot have filled much memory. */
const LONG_MILLISECONDS = 20;

const seats = new Seats(workerData as Int32Array<SharedArrayBuffer>);
let replies: Reply[] = [];
let sendBy = Infinity;

function send(): void {
  parentPort?.postMessage(replies, [...movableBuffers(replies)]);
  [replies, sendBy] = [[], Infinity];
}

function run({ seat, job, engine, deadline, threads, memory, reportsProgress }: Assignment): Ended {
  const started = performance.now();
  const due = new Map<Progress["stage"], number>();
  const report = (progress: Progress) => {
    if (performance.now() < (due.get(progress.stage) ?? 0)) return;
    due.set(progress.stage, performance.now() + REPORT_MILLISECONDS);
    replies.push({ progress });
    send();
  };
  const check = () => {
    if (replies.length > 0 && performance.now() >= sendBy) send();
    return seats.threads(seat);
  };
  try {
    if (!seats.claim(seat)) return { error: { message: "withdrawn" }, milliseconds: 0 };
    const onProgress = reportsProgress ? report : undefined;
    const answer = runJob(job, { engine, deadline, threads, memory, check, onProgress });
    return { answer, milliseconds: performance.now() - started };
  } catch (error) {
    return { error: errorToData(error), milliseconds: performance.now() - started };
  }
}

parentPort?.on("message", (assignments: Assignment[]) => {
  for (const assignment of assignments) {
    const ended = run(assignment);
    if (ended.milliseconds > LONG_MILLISECONDS) {
      const { used_heap_size: heap, external_memory: arrays = 0 } = getHeapStatistics();
      ended.heldBytes = heap + arrays;
    }
    if (replies.push(ended) === 1) sendBy = performance.now() + GATHERING_MILLISECONDS;
  }
  send();
});
send();
