import type { Prepared } from "../calls/job.js";
import { split } from "../calls/split.js";
import type { Answer } from "../calls/table.js";
import { isUniform } from "../numeric/vectors.js";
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
  if ("measures" in value) return { ...value, measures: compact(value.measures) };
  if ("curve" in value) return value.curve;
  if (isRecord(value.lattice)) return { ...value.lattice, grid: value.masses };
  const { masses, ...rest } = value;
  return masses instanceof Float64Array && isUniform(masses) ? rest : value;
}

/** A call as the requests that go to the workers. */
export function spread({ job, run }: Prepared, queriesPerJob: number): Spread {
  const options = {
    ...job.settings,
    backend: run.backend,
    threads: run.threads,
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
