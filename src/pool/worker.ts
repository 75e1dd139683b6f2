// A pool thread: it runs the same blocking solvers as `toland/sync`.
import { parentPort, workerData } from "node:worker_threads";
import { runJob } from "../calls/job.js";
import { errorToData } from "../errors.js";
import type { Progress } from "../types.js";
import { type Assignment, movableBuffers, type Reply } from "./protocol.js";

/** Reports within one stage are thinned to this interval, to spare the event loop. */
const REPORT_MILLISECONDS = 20;

const grants = workerData as Int32Array;

function reply(message: Reply): void {
  parentPort?.postMessage(message, [...movableBuffers(message)]);
}

parentPort?.on("message", ({ seat, job, simd, threads, memory, reportsProgress }: Assignment) => {
  const started = performance.now();
  const due = new Map<Progress["stage"], number>();
  const report = (progress: Progress) => {
    if (performance.now() < (due.get(progress.stage) ?? 0)) return;
    due.set(progress.stage, performance.now() + REPORT_MILLISECONDS);
    reply({ progress });
  };
  const check = () => {
    const granted = Atomics.load(grants, seat);
    if (granted === 0) throw new Error("stopped");
    return granted;
  };
  try {
    const onProgress = reportsProgress ? report : undefined;
    const answer = runJob(job, { simd, threads, memory, check, onProgress });
    reply({ answer, milliseconds: performance.now() - started });
  } catch (error) {
    reply({ error: errorToData(error), milliseconds: performance.now() - started });
  }
});
