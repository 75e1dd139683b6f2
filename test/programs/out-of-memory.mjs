// Lowers this process's cap on address space until a solve cannot fit, and then solves a small one.
import { heavyArguments } from "./heavy.mjs";
import { leaveRoom, outcome } from "./memory-cap.mjs";

const { configure, transport, wasserstein } = await import(process.argv[2]);
const [a, b] = heavyArguments({}, 2_000_000);
await transport(...heavyArguments({ tolerance: 1e-3 }, 2000));
leaveRoom(700);

console.log(await outcome(() => transport(a, b)));
configure({ limits: { memory: 500 * 2 ** 20 } });
console.log(await outcome(() => transport(a, b)));
console.log(await outcome(() => wasserstein([[0, 0]], [[3, 4]])));
