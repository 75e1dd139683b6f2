// Solves on four threads, and prints what that did to the process.
// It sees a cgroup quota of QUOTA CPUs, or none, whatever the machine has.
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { configure, info, transport } from "toland/sync";
import { pretendQuota } from "./pretend-quota.mjs";

pretendQuota(Number(process.env.QUOTA));

const cores = () => /Cpus_allowed_list:\s*(.*)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
const threads = () => readdirSync("/proc/self/task");
const cloud = (phase) => ({
  points: Float64Array.from({ length: 6000 }, (_, i) => Math.sin(phase * i * i)),
  dim: 2,
});
const solve = () => transport(cloud(1), cloud(2)).value;

const [coresBefore, before] = [cores(), threads()];
const { threads: budget, openmp } = info();
configure({ threads: 4 });
// See refuse-threads.c.
process.env.REFUSE_THREADS = "1";
const value = solve();
const after = threads();
solve();
const isKept = String(threads()) === String(after);

await delay(300);
const used = process.cpuUsage();
await delay(300);
const { user, system } = process.cpuUsage(used);
const isIdle = user + system < 100_000;
console.log(
  JSON.stringify({
    value,
    budget,
    openmp,
    started: after.length - before.length,
    isKept,
    isIdle,
    isPinned: cores() !== coresBefore,
  }),
);
