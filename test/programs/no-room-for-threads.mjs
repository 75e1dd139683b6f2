// Asks for eight pool threads at once, with the given megabytes of address space left.
import { configure, wasserstein } from "toland";
import { leaveRoom, outcome } from "./memory-cap.mjs";

configure({ threads: 8 });
leaveRoom(Number(process.argv[2]));
const calls = Array.from({ length: 8 }, () =>
  outcome(() => wasserstein([[0, 0]], [[3, 4]], { plan: true })),
);
console.log((await Promise.all(calls)).join("\n"));
