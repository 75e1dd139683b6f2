// A call goes one way: check it where it is made, run it anywhere, and warn where it was made.
import { configuration } from "../config.js";
import { guardMemory, invalid } from "../errors.js";
import { checkDeadline, Deadline, deadlineOf } from "../host/deadline.js";
import { warn } from "../host/runtime.js";
import type { Distribution } from "../measure/curve.js";
import { unshared } from "../measure/input/prepared.js";
import { Reader, type Size } from "../measure/input/reader.js";
import { warnOfSamplingBias } from "../measure/input/sampling-bias.js";
import { paced } from "../numeric/pace.js";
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
  /** Whether some of its arrays belong to prepared measures. */
  isSharing?: boolean;
}

export interface CheckedCall {
  job: Job;
  run: RunOptions;
  size: Size;
  /** An estimate of the peak memory. */
  bytes: number;
  shared: Distribution[];
  deadline?: Deadline;
}

export function checkCall(call: CallName, given: unknown[]): CheckedCall {
  const began = performance.now();
  const rules = CALLS[call];
  const args = rules.arrange?.(given) ?? given;
  // The options are checked after the measures, whose reading the timeout must already bound.
  const { timeout } = (args[rules.arity] ?? {}) as { timeout?: unknown };
  const early =
    typeof timeout === "number" && timeout >= 0 ? deadlineOf(timeout, began) : undefined;
  return guardMemory(() =>
    paced(early && (() => checkDeadline(early)), () => {
      const reader = new Reader(
        configuration().limits,
        (size) => estimateBytes(size, rules),
        rules.takesCurves,
        rules.takesGaussians,
      );
      const read = rules.read(reader, args);
      const { settings, run } = readOptions(args[rules.arity], call, rules, reader);
      if (settings.spread === undefined && rules.takes.includes("spread"))
        warnOfSamplingBias(reader.firstRead, reader.size.measures);
      const bytes = Math.ceil(estimateBytes(reader.size, rules, settings));
      reader.limit("memory", "options", bytes, "bytes estimated for this call");
      const { size, shared } = reader;
      return {
        job: { call, args: read, settings, isSharing: shared.length > 0 },
        run,
        size,
        bytes,
        shared,
        deadline: deadlineOf(run.timeout, began),
      };
    }),
  );
}

export function runJob({ call, args, settings, isSharing }: Job, control: Control): Answer {
  const session = new Session({ ...settings }, control);
  session.check();
  const answer = guardMemory(() => paced(session.check, () => CALLS[call].run(session, ...args)));
  const results = resultsOf(answer);
  results.forEach(refuseOverflow);
  // A result that was put together from others rests on the one that was cut short.
  if (control.deadline?.isCutShort && !results.some(({ stoppedBy }) => stoppedBy === "timeout"))
    for (const result of results) Object.assign(result, { converged: false, stoppedBy: "timeout" });
  // One of several starts is still to be compared with the others.
  if (session.settings.details === false && settings.onlyStart === undefined)
    results.forEach(dropDetails);
  const residual = results.reduce((worst, result) => Math.max(worst, result.residual), 0);
  session.report("done", results[results.length - 1].iterations, residual);
  return isSharing ? unshared(answer) : answer;
}

export function resultsOf(answer: Answer): Convergence[] {
  return Array.isArray(answer) ? answer : [answer];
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
  if (
    Number.isFinite(
      potentials.reduce((most, one) => Math.max(most, largestMagnitude(one)), Math.abs(objective)),
    )
  )
    return;
  throw invalid(
    "the squared distances overflow float64 with coordinates and weights (or t) this large; " +
      "state the points in a larger unit",
  );
}

export function warnIfUnconverged(
  { call, settings }: Pick<Job, "call" | "settings">,
  answer: Answer,
): void {
  const missed = resultsOf(answer).find(
    ({ converged, stoppedBy }) => !converged && stoppedBy !== "timeout",
  );
  if (!missed || settings.maxIterations !== undefined) return;
  // An exact transport is held to its own bound, which is below the usual tolerances.
  const cause =
    missed.residual <= settings.tolerance
      ? "and rounding keeps it from proving its cost closer"
      : `above the tolerance ${settings.tolerance}`;
  warn(
    "TOLAND_NOT_CONVERGED",
    `toland: ${call} stopped at residual ${missed.residual.toPrecision(2)}, ${cause}. ` +
      "The best point found is returned, with converged: false.",
  );
}
