import type { Prepared } from "../calls/job.js";
import type { Answer } from "../calls/table.js";
import { isRecord } from "../measure/checks.js";
import { gather, isUniform } from "../numeric/vectors.js";
import { isBetter } from "../solvers/barycenter.js";
import { tour, weightsOfQueries } from "../solvers/regress.js";
import type { BarycenterResult, Convergence, Measure } from "../types.js";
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
  const { masses, ...rest } = value;
  return masses instanceof Float64Array && isUniform(masses) ? rest : value;
}

/** Splits a call into jobs: runs of neighbouring queries for a regression, or one for each start. */
export function spread({ job, run }: Prepared, queriesPerJob: number): Spread {
  const { call, args, settings } = job;
  const options = { ...settings, backend: run.backend, threads: run.threads } as Request["options"];
  const whole: Request = {
    call,
    args: args.map(compact),
    options,
    reportsProgress: !!run.onProgress,
  };
  if (call === "regress") {
    const [covariates, , queries] = args as Measure[];
    // Any fault in a query is named here, by its place in the whole call.
    weightsOfQueries(covariates, queries, settings.bandwidth);
    const order = tour(queries);
    const requests = Array.from({ length: Math.ceil(order.length / queriesPerJob) }, (_, part) => {
      const own = order.subarray(part * queriesPerJob, (part + 1) * queriesPerJob);
      return {
        ...whole,
        args: [
          ...whole.args.slice(0, 2),
          { points: gather(queries.points, own, queries.dim), dim: queries.dim },
        ],
      };
    });
    const join = (answers: Answer[]) => {
      const results = new Array<Convergence>(order.length);
      answers.flat().forEach((result, p) => (results[order[p]] = result));
      return results;
    };
    return { requests, join };
  }
  const { starts = 1 } = settings;
  if (starts === 1) return { requests: [whole], join: ([answer]) => answer };
  const join = (answers: Answer[]) => {
    const results = answers as BarycenterResult[];
    const passes = results.reduce((total, result) => total + result.passes, 0);
    return {
      ...results.reduce((best, result) => (isBetter(result, best) ? result : best)),
      passes,
    };
  };
  return {
    requests: Array.from({ length: starts }, (_, onlyStart) => ({ ...whole, onlyStart })),
    join,
  };
}
