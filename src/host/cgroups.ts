// What Linux allows this process. Elsewhere the files are missing, and nothing is capped.
import { readIfThere } from "./runtime.js";

/** The least of a limit, from this process's cgroup upwards. `limitOf` is given one group's files. */
function tightest(
  controller: string,
  read: typeof readIfThere,
  limitOf: (file: (name: string) => string, isV2: boolean) => number,
): number {
  let least = Infinity;
  for (const line of read("/proc/self/cgroup").split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? ["", "none", ""];
    if (controllers !== "" && !controllers.split(",").includes(controller)) continue;
    // Controllers that are mounted together may be listed in another order than their folder's name.
    const folders = new Set([
      controllers,
      controllers && controller,
      controllers.split(",").sort().join(),
    ]);
    const steps = group.split("/").filter((step) => step !== "" && step !== "..");
    for (const folder of folders) {
      for (let depth = steps.length; depth >= 0; depth--) {
        const path = ["/sys/fs/cgroup", folder, ...steps.slice(0, depth)].filter(Boolean).join("/");
        const limit = limitOf((name) => read(`${path}/${name}`), controllers === "");
        if (limit > 0) least = Math.min(least, limit);
      }
    }
  }
  return least;
}

/** The CPUs that this process's cgroups allow. */
export function cpuQuota(read = readIfThere): number {
  return tightest("cpu", read, (file, isV2) => {
    const [quota, period] = isV2
      ? file("cpu.max").split(" ")
      : [file("cpu.cfs_quota_us"), file("cpu.cfs_period_us")];
    return Number(quota) / Number(period);
  });
}

/**
 * The bytes past which this process would be killed. `process.constrainedMemory()` looks at no parent
 * group, and also counts soft limits, which only slow a process down.
 */
export function memoryLimit(read = readIfThere): number {
  return tightest("memory", read, (file, isV2) => {
    if (isV2) return Number(file("memory.max"));
    // This one includes the parents that a container cannot see.
    const inherited = /^hierarchical_memory_limit (\d+)/m.exec(file("memory.stat"));
    return Number(inherited?.[1] ?? file("memory.limit_in_bytes"));
  });
}

/** The bytes of address space still free under `ulimit -v`. */
export function addressSpaceLeft(): number {
  const cap = /^Max address space\s+(\d+)/m.exec(readIfThere("/proc/self/limits"));
  const used = cap && /^VmSize:\s+(\d+)/m.exec(readIfThere("/proc/self/status"));
  return cap && used ? Number(cap[1]) - 1024 * Number(used[1]) : Infinity;
}
