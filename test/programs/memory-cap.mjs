import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

/** Caps this process's address space at what it uses now, plus `megabytes`. */
export function leaveRoom(megabytes) {
  const used = 1024 * Number(/VmSize:\s+(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
  execFileSync("prlimit", [`--pid=${process.pid}`, `--as=${used + megabytes * 2 ** 20}`]);
}

export async function outcome(solve) {
  try {
    return (await solve()).distance;
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}
