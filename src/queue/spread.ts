import type { CheckedCall } from "../calls/job.js";
import { split } from "../calls/split.js";
import type { Answer } from "../calls/table.js";
import { millisecondsLeft } from "../host/deadline.js";
import type { Distribution } from "../measure/curve.js";
import { asInput } from "../measure/input/read.js";
import type { Settings } from "../options.js";
import { isRecord } from "../validate/checks.js";
import type { Request } from "./payload.js";

export interface Spread {
  requests: Request[];
  join: (answers: Answer[]) => Answer;
}

/** Equal masses are what a measure without masses has, so they need not travel. */
function compact(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(compact);
  if (!isRecord(value)) return value;
  if (value.masses instanceof Float64Array) return asInput(value as unknown as Distribution);
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, compact(part)]));
}

function onlyPoints(particles: Settings["particles"]): Settings["particles"] {
  if (typeof particles !== "object") return particles;
  return { points: particles.points, dim: particles.dim, masses: particles.masses };
}

/** A call as the requests that go to the workers. */
export function spread({ job, run, deadline }: CheckedCall, queriesPerJob: number): Spread {
  const options = {
    ...job.settings,
    particles: onlyPoints(job.settings.particles),
    backend: run.backend,
    threads: run.threads,
    // What reading the inputs took is spent. The worker takes off the time in the queue.
    timeout: deadline && Math.max(millisecondsLeft(deadline, "solving"), 0),
  } as Request["options"];
  const { parts, join } = split(job, queriesPerJob);
  const requests = parts.map(({ args, ...rest }) => {
    return {
      call: job.call,
      args: args.map(compact),
      options,
      reportsProgress: !!run.onProgress,
      ...rest,
    };
  });
  return { requests, join };
}
