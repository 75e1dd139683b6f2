// Lowers this process's cap on address space until a solve cannot fit, and then solves a small one.
import { heavyArguments } from "./heavy.mjs";
import { leaveRoom, outcome } from "./memory-cap.mjs";

const { configure, toGrid, transport, wasserstein } = await import(process.argv[2]);
const [a, b] = heavyArguments({}, 2_000_000);
await transport(...heavyArguments({ tolerance: 1e-3 }, 2000));
leaveRoom(700);

console.log(await outcome(() => transport(a, b)));
configure({ limits: { points: 1e9 } });
console.log(await outcome(() => toGrid([[0, 0]], { shape: [30_000, 30_000] })));
configure({ limits: { memory: 500 * 2 ** 20 } });
console.log(await outcome(() => transport(a, b)));
console.log(await outcome(() => wasserstein([[0, 0]], [[3, 4]])));
