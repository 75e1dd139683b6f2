// The command's dealings with its process: exit codes, Ctrl-C and the progress bar.
import type { Options } from "../options.js";
import type { Progress } from "../types.js";

export const EXIT = {
  failed: 1,
  badInput: 2,
  notConverged: 3,
  limitExceeded: 4,
  interrupted: 130,
  terminated: 143,
};

const BAR_WIDTH = 24;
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

/**
 * Runs a solve with a bar on a terminal's stderr. It fills by queries done if there are several,
 * else by the digits of the residual gained.
 */
export async function withProgress<T>(
  options: Options,
  solve: (options: Options) => Promise<T>,
  queries = 1,
): Promise<T> {
  let share = 0;
  let outermost = false;
  const onProgress = ({ stage, iteration, residual }: Progress) => {
    outermost ||= stage === "descent" || stage === "exact";
    if (queries > 1) {
      if (stage === "regression") share = iteration / queries;
    } else if (!outermost || stage === "descent" || stage === "exact") {
      share = Math.log(residual) / Math.log(options.tolerance ?? 1e-3);
    }
    const filled = Math.round(BAR_WIDTH * Math.min(Math.max(share, 0), 1));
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
