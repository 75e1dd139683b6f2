// What Linux allows this process. Elsewhere the files are missing, and nothing is capped.
import { readFileSync } from "node:fs";
import { posix } from "node:path";

function readIfThere(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The CPUs that this process's cgroups allow, v1 or v2: the tightest quota from its own upwards. */
export function cpuQuota(read = readIfThere): number {
  let cpus = Infinity;
  for (const line of read("/proc/self/cgroup").split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? ["", "none", ""];
    if (controllers !== "" && !controllers.split(",").includes("cpu")) continue;
    for (let path = posix.normalize(group); ; path = posix.dirname(path)) {
      const file = (name: string) => read(posix.join("/sys/fs/cgroup", controllers, path, name));
      const [quota, period] =
        controllers === ""
          ? file("cpu.max").split(" ")
          : [file("cpu.cfs_quota_us"), file("cpu.cfs_period_us")];
      const allowed = Number(quota) / Number(period);
      if (allowed > 0) cpus = Math.min(cpus, allowed);
      if (path === "/") break;
    }
  }
  return cpus;
}

/** The bytes of address space still free under `ulimit -v`. */
export function addressSpaceLeft(): number {
  const cap = /^Max address space\s+(\d+)/m.exec(readIfThere("/proc/self/limits"));
  const used = cap && /^VmSize:\s+(\d+)/m.exec(readIfThere("/proc/self/status"));
  return cap && used ? Number(cap[1]) - 1024 * Number(used[1]) : Infinity;
}
