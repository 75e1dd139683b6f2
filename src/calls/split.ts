import { isBetter } from "../solvers/barycenter/race.js";
import type { BarycenterResult } from "../types.js";
import { dropDetails, type Job } from "./job.js";
import { type Answer, CALLS } from "./table.js";

export interface Split {
  parts: { args: unknown[]; onlyStart?: number }[];
  join: (answers: Answer[]) => Answer;
}

/** Cuts a job into parts that may run apart: by its queries if it has any, or else by its starts. */
export function split({ call, args, settings }: Job, queriesPerPart: number): Split {
  const own = CALLS[call].split?.(settings, queriesPerPart, ...args);
  if (own) return { parts: own.args.map((part) => ({ args: part })), join: own.join };
  const { starts = 1 } = settings;
  // Starts are compared before their best is calibrated.
  if (starts === 1 || settings.spread === "calibrated")
    return { parts: [{ args }], join: ([answer]) => answer };
  const join = (answers: Answer[]) => {
    const results = answers as BarycenterResult[];
    const passes = results.reduce((total, result) => total + result.passes, 0);
    const kept = { ...results.reduce((best, one) => (isBetter(one, best) ? one : best)), passes };
    if (settings.details === false) dropDetails(kept);
    return kept;
  };
  return { parts: Array.from({ length: starts }, (_, onlyStart) => ({ args, onlyStart })), join };
}
