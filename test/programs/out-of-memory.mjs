// Lowers this process's cap on address space until a solve cannot fit, and then solves a small one.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { heavyArguments } from "./heavy.mjs";

const { configure, transport, wasserstein } = await import(process.argv[2]);
const [a, b] = heavyArguments({}, 2_000_000);
await transport(...heavyArguments({ tolerance: 1e-3 }, 2000));
const used = 1024 * Number(/VmSize:\s+(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
execFileSync("prlimit", [`--pid=${process.pid}`, `--as=${used + 700 * 2 ** 20}`]);

async function outcome(solve) {
  try {
    return (await solve()).distance;
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}
console.log(await outcome(() => transport(a, b)));
configure({ limits: { memory: 500 * 2 ** 20 } });
console.log(await outcome(() => transport(a, b)));
console.log(await outcome(() => wasserstein([[0, 0]], [[3, 4]])));
