import { chooseEngine } from "../backend/select.js";
import { configuration, threadsToShare } from "../config.js";
import { checkCall, runJob, warnIfUnconverged } from "./job.js";
import type { Answer, CallName } from "./table.js";

/** Solves on the calling thread. */
export function callHere(call: CallName, args: unknown[]): Answer {
  const { job, run, bytes, deadline } = checkCall(call, args);
  const threads = Math.min(run.threads ?? Infinity, threadsToShare());
  const answer = runJob(job, {
    engine: chooseEngine(run.backend, bytes),
    deadline,
    threads,
    memory: configuration().limits.memory,
    check() {
      run.signal?.throwIfAborted();
      return threads;
    },
    onProgress: run.onProgress,
  });
  warnIfUnconverged(job, answer);
  return answer;
}
