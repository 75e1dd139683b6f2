// A call goes one way: prepare it where it is made, run it anywhere, and warn where it was made.
import { configuration } from "../config.js";
import { guardMemory, invalid } from "../errors.js";
import { Reader, type Size } from "../measure/reader.js";
import { largestMagnitude } from "../numeric/vectors.js";
import { readOptions, type RunOptions, type Settings } from "../options.js";
import { type Control, Session } from "../solvers/session.js";
import type { Convergence } from "../types.js";
import { estimateBytes } from "./memory.js";
import { type Answer, type CallName, CALLS } from "./table.js";

/** A checked call with its own copy of the inputs. Plain data. */
export interface Job {
  call: CallName;
  args: unknown[];
  settings: Settings;
}

export interface Prepared {
  job: Job;
  run: RunOptions;
  size: Size;
  /** An estimate of the peak memory. */
  bytes: number;
}

export function prepare(call: CallName, given: unknown[]): Prepared {
  return guardMemory(() => {
    const rules = CALLS[call];
    const args = rules.arrange?.(given) ?? given;
    const reader = new Reader(
      configuration().limits,
      (size) => estimateBytes(size, rules),
      rules.takesCurves,
    );
    const checked = rules.read(reader, args);
    const { settings, run } = readOptions(args[rules.arity], call, rules, reader);
    const bytes = Math.ceil(estimateBytes(reader.size, rules, settings));
    reader.limit("memory", "options", bytes, "bytes estimated for this call");
    return { job: { call, args: checked, settings }, run, size: reader.size, bytes };
  });
}

export function runJob({ call, args, settings }: Job, control: Control): Answer {
  control.check();
  const session = new Session({ ...settings }, control);
  const answer = guardMemory(() => CALLS[call].run(session, ...args));
  const results = [answer].flat();
  results.forEach(refuseOverflow);
  // One of several starts is still to be compared with the others.
  if (settings.details === false && settings.onlyStart === undefined) results.forEach(dropDetails);
  const residual = results.reduce((worst, result) => Math.max(worst, result.residual), 0);
  session.report("done", results[results.length - 1].iterations, residual);
  return answer;
}

export function dropDetails(
  result: Convergence & { objective?: unknown; history?: unknown; potentials?: unknown },
): void {
  delete result.potentials;
  delete result.history;
  delete result.objective;
}

/** Costs are squares of lengths, and large weights multiply lengths. */
function refuseOverflow(result: Convergence & { objective?: number; potentials?: Float64Array[] }) {
  const { objective = 0, potentials = [] } = result;
  if (Number.isFinite(objective + largestMagnitude(potentials.map(largestMagnitude)))) return;
  throw invalid(
    "the squared distances overflow float64 with coordinates and weights (or t) this large; " +
      "state the points in a larger unit",
  );
}

export function warnIfUnconverged(
  { call, settings }: Pick<Job, "call" | "settings">,
  answer: Answer,
): void {
  const missed = [answer].flat().find(({ converged }) => !converged);
  if (!missed || settings.maxIterations !== undefined) return;
  process.emitWarning(
    `toland: ${call} stopped at residual ${missed.residual.toPrecision(2)}, above the tolerance ` +
      `${settings.tolerance}. The best point found is returned, with converged: false.`,
    { code: "TOLAND_NOT_CONVERGED" },
  );
}
