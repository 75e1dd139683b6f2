const watchers = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

/**
 * Calls `stop` when the signal aborts, and returns the function that cancels this. However many
 * calls share a signal, it gets one listener, so Node does not warn of a leak.
 */
export function onAbort(
  signal: AbortSignal | undefined,
  stop: (reason: unknown) => void,
): () => void {
  if (!signal) return () => undefined;
  const stops = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) {
    watchers.set(signal, stops);
    signal.addEventListener("abort", stopAll, { once: true });
  }
  stops.add(stop);
  return () => stops.delete(stop);
}

function stopAll(event: Event): void {
  const signal = event.target as AbortSignal;
  // Latest first: stopping a running call must not start a waiting one that is about to stop too.
  for (const stop of [...(watchers.get(signal) ?? [])].reverse()) stop(signal.reason);
}

/** Calls a progress callback, and passes on what it throws or, if it is async, rejects with. */
export function callSafely<T>(
  callback: (value: T) => unknown,
  value: T,
  fail: (reason: unknown) => void,
): void {
  try {
    const returned = callback(value);
    if (returned instanceof Promise) returned.catch(fail);
  } catch (error) {
    fail(error);
  }
}
