import fs from "node:fs";

/** Makes this thread read a cgroup quota of so many CPUs. NaN is none. */
export function pretendQuota(cpus) {
  const files = {
    "/proc/self/cgroup": "0::/\n",
    "/sys/fs/cgroup/cpu.max": `${100_000 * cpus || "max"} 100000\n`,
  };
  const { existsSync, readFileSync } = fs;
  fs.existsSync = (path) => path in files || existsSync(path);
  fs.readFileSync = (path, options) => files[path] ?? readFileSync(path, options);
}
