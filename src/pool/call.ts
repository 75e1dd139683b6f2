import { prepare } from "../calls/job.js";
import type { Answer, CallName } from "../calls/table.js";
import { onAbort } from "./abort.js";
import { pool } from "./pool.js";

/** Copies the inputs now and solves on the pool. It rejects, and never throws. */
export async function callOnPool(
  call: CallName,
  args: unknown[],
  outerSignal?: AbortSignal,
): Promise<Answer> {
  pool.admit();
  const prepared = prepare(call, args);
  if (!outerSignal) return pool.submit(prepared);
  const { signal: ownSignal } = prepared.run;
  ownSignal?.throwIfAborted();
  const either = new AbortController();
  const releases = [ownSignal, outerSignal].map((signal) =>
    onAbort(signal, (reason) => either.abort(reason)),
  );
  try {
    return await pool.submit({ ...prepared, run: { ...prepared.run, signal: either.signal } });
  } finally {
    for (const release of releases) release();
  }
}
