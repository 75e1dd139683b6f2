// Whatever the environment, a solve leaves its process as it found it.
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { cpuQuota, memoryLimit } from "../src/host/cgroups.js";
import { run, runNode, scratchFolder } from "./support/helpers.js";

describe.runIf(process.platform === "linux")("threads", () => {
  async function observe(env) {
    const { code, stdout, stderr } = await runNode(["test/programs/observe-threads.mjs"], { env });
    expect([code, stderr]).toEqual([0, ""]);
    return JSON.parse(stdout);
  }
  const folder = scratchFolder();
  let unharmed;
  beforeAll(async () => {
    const { value } = await observe({});
    unharmed = { value, isKept: true, isIdle: true, isPinned: false };
  });

  test.each([
    { OMP_STACKSIZE: "100000G" },
    { OMP_PROC_BIND: "true" },
    { OMP_PLACES: "cores" },
    { GOMP_CPU_AFFINITY: "0" },
    { OMP_WAIT_POLICY: "active" },
    { GOMP_SPINCOUNT: "infinite" },
  ])("with %j, a team of our own is kept", async (env) => {
    expect(await observe(env)).toMatchObject({ ...unharmed, openmp: false, started: 3 });
  });

  test.each([
    ["3", 3],
    ["5,2", 5],
    ["", availableParallelism()],
  ])("OMP_NUM_THREADS=%s is the default budget", async (OMP_NUM_THREADS, budget) => {
    const observed = await observe({ OMP_NUM_THREADS });
    expect(observed).toMatchObject({
      value: unharmed.value,
      isIdle: true,
      isPinned: false,
      budget,
    });
    // On a busy machine, our own team takes over from OpenMP's.
    expect([3, 6]).toContain(observed.started);
  });

  // With OMP_WAIT_POLICY set, only our own team starts, so the count is exact.
  test.each([
    ["0.5", 0],
    ["1", 0],
    ["2.5", 1],
    ["8", 3],
  ])("under a quota of %s CPUs, a budget of four starts %i more", async (QUOTA, started) => {
    const env = { QUOTA, OMP_WAIT_POLICY: "passive" };
    expect(await observe(env)).toMatchObject({ ...unharmed, started });
    const promised = await runNode(["test/programs/pool-under-quota.mjs"], { env });
    expect(promised).toMatchObject({ code: 0, stdout: `${started}\n` });
  });

  test("where no thread can be started, a solve goes on alone", async () => {
    const LD_PRELOAD = join(folder, "refuse-threads.so");
    const built = await run("cc", [
      "-shared",
      "-fPIC",
      "test/programs/refuse-threads.c",
      "-o",
      LD_PRELOAD,
      "-ldl",
    ]);
    expect(built.code).toBe(0);
    expect(await observe({ LD_PRELOAD })).toMatchObject({ ...unharmed, started: 0 });
  });
});

test("the memory limit is the tightest hard one, from the process's cgroup upwards", () => {
  const limitOf = (files) => memoryLimit((path) => files[path] ?? "");
  const v2 = {
    "/proc/self/cgroup": "0::/pod/app\n",
    "/sys/fs/cgroup/pod/app/memory.max": "max\n",
    "/sys/fs/cgroup/pod/app/memory.high": "1000\n",
  };
  expect([limitOf({}), limitOf(v2)]).toEqual([Infinity, Infinity]);
  expect(limitOf({ ...v2, "/sys/fs/cgroup/pod/memory.max": "5000\n" })).toBe(5000);
  const v1 = {
    "/proc/self/cgroup": "4:memory:/docker/abc\n",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes": "9000\n",
    "/sys/fs/cgroup/memory/memory.soft_limit_in_bytes": "1000\n",
  };
  expect(limitOf(v1)).toBe(9000);
  expect(
    limitOf({
      ...v1,
      "/sys/fs/cgroup/memory/memory.stat": "rss 1\nhierarchical_memory_limit 7000\n",
    }),
  ).toBe(7000);
});

test.each(["cpu,cpuacct", "cpuacct,cpu"])(
  "the CPU quota is found where cgroups list %s",
  (listed) => {
    const files = {
      "/proc/self/cgroup": `3:${listed}:/pod\n`,
      "/sys/fs/cgroup/cpu,cpuacct/pod/cpu.cfs_quota_us": "150000\n",
      "/sys/fs/cgroup/cpu,cpuacct/pod/cpu.cfs_period_us": "100000\n",
    };
    expect(cpuQuota((path) => files[path] ?? "")).toBe(1.5);
  },
);
