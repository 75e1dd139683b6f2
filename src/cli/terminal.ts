// The command's dealings with its process: exit codes, Ctrl-C and the progress bar.
import type { Options } from "../options.js";
import type { Progress } from "../types.js";

export const EXIT = {
  failed: 1,
  badInput: 2,
  notConverged: 3,
  limitExceeded: 4,
  changed: 5,
  interrupted: 130,
  terminated: 143,
};

const BAR_WIDTH = 24;
/** The most that a bar shows until the solve has ended. */
const UNFINISHED = 0.95;
const CLEAR_LINE = "\r\u001b[K";

let writing: Promise<unknown> = Promise.resolve();
let barShown = false;

function clearBar(): void {
  if (barShown) process.stderr.write(CLEAR_LINE);
  barShown = false;
}

/** On a signal, files that are being written are finished first; a solve just ends. */
export function exitOnSignals(): void {
  for (const [signal, code] of [
    ["SIGINT", EXIT.interrupted],
    ["SIGTERM", EXIT.terminated],
  ] as const) {
    process.once(signal, () => {
      clearBar();
      void Promise.allSettled([writing]).then(() => process.exit(code));
    });
  }
}

export function whileWriting<T>(work: Promise<T>): Promise<T> {
  return (writing = work);
}

/** What a bar follows. The transports that start a solve say nothing of how far it has come. */
interface Course {
  queries?: number;
  stages?: Progress["stage"][];
}

/**
 * Runs a solve with a bar on a terminal's stderr. It fills by queries done if there are several,
 * else by the digits of the residual gained, and never goes back.
 */
export async function withProgress<T>(
  options: Options,
  solve: (options: Options) => Promise<T>,
  { queries = 1, stages = ["descent", "exact"] }: Course = {},
): Promise<T> {
  let share = 0;
  const onProgress = ({ stage, iteration, residual }: Progress) => {
    const digits = Math.log(residual) / Math.log(options.tolerance ?? 1e-3);
    const ofOne = stages.includes(stage) ? digits : 0;
    const reached = queries === 1 ? ofOne : stage === "regression" ? iteration / queries : 0;
    share = stage === "done" ? 1 : Math.max(share, Math.min(reached || 0, UNFINISHED));
    const filled = Math.round(BAR_WIDTH * share);
    const line = `${"█".repeat(filled).padEnd(BAR_WIDTH, "░")} ${stage} ${iteration}, residual ${residual.toExponential(1)}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    barShown = true;
  };
  try {
    return await solve(process.stderr.isTTY ? { ...options, onProgress } : options);
  } finally {
    clearBar();
  }
}
