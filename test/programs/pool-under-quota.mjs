// Prints how many threads a large promised solve starts, on a budget of four under QUOTA CPUs.
import { readdirSync } from "node:fs";
import { configure, transport } from "toland";
import { pretendQuota } from "./pretend-quota.mjs";

pretendQuota(Number(process.env.QUOTA));
configure({ threads: 4 });
const threads = () => readdirSync("/proc/self/task").length;
const cloud = (phase) => ({
  points: Float64Array.from({ length: 6000 }, (_, i) => Math.sin(phase * i * i)),
  dim: 2,
});

await transport(cloud(1), cloud(2), { threads: 1 });
const before = threads();
await transport(cloud(1), cloud(2));
console.log(threads() - before);
