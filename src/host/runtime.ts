// What toland takes from Node, if it runs there. Its modules are asked for at run time, so a
// bundler for a browser or an edge runtime finds none, and an ES bundle needs no `require`.
import type * as asyncHooks from "node:async_hooks";
import type * as buffer from "node:buffer";
import type * as crypto from "node:crypto";
import type * as diagnostics from "node:diagnostics_channel";
import type * as fs from "node:fs";
import type * as os from "node:os";
import type * as path from "node:path";
import type * as timers from "node:timers";
import type * as v8 from "node:v8";
import type * as workers from "node:worker_threads";
import type * as zlib from "node:zlib";

interface Builtins {
  async_hooks: typeof asyncHooks;
  buffer: typeof buffer;
  crypto: typeof crypto;
  diagnostics_channel: typeof diagnostics;
  fs: typeof fs;
  os: typeof os;
  path: typeof path;
  timers: typeof timers;
  v8: typeof v8;
  worker_threads: typeof workers;
  zlib: typeof zlib;
}

export const nodeProcess = (globalThis as { process?: Partial<NodeJS.Process> }).process;

export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  try {
    // Node has had `getBuiltinModule` since 20.16.
    const load = nodeProcess?.getBuiltinModule ?? (Reflect.get(module, "require") as unknown);
    const from = nodeProcess?.getBuiltinModule ? nodeProcess : module;
    return (load as (name: string) => Builtins[Name]).call(from, `node:${name}`);
  } catch {
    return undefined;
  }
}

/** The same, for code that cannot do without it. */
export function nodeModule<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  const found = builtin(name);
  if (found) return found;
  throw new Error(
    `this part of toland needs node:${name}; in an ES module bundle, that takes Node 20.16`,
  );
}

export function environment(name: string): string | undefined {
  return nodeProcess?.env?.[name];
}

export function readIfThere(path: string): string {
  try {
    const files = builtin("fs");
    // Looking first is several times cheaper than the error.
    return files?.existsSync(path) ? files.readFileSync(path, "utf8") : "";
  } catch {
    return "";
  }
}

export function warn(code: string, message: string): void {
  if (nodeProcess?.emitWarning) nodeProcess.emitWarning(message, { code });
  else console.warn(`[${code}] ${message}`);
}

const warned = new Set<string>();

export function warnOnce(code: string, message: string): void {
  if (!warned.has(code)) warn(code, message);
  warned.add(code);
}

export function hasWarned(code: string): boolean {
  return warned.has(code);
}

const later = builtin("timers")?.setImmediate ?? ((work: () => void) => setTimeout(work));

/** Runs `work` once timers and I/O have had their turn. */
export function nextTurn(work: () => void): void {
  later(work);
}
