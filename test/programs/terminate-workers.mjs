// Starts and terminates a given number of the caller's own threads in mid-solve, blocking and promised.
import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { heavyArguments } from "./heavy.mjs";

if (isMainThread) {
  let terminated = 0;
  for (let round = 0; round < Number(process.argv[2]); round++) {
    const worker = new Worker(process.argv[1], {
      workerData: round % 2 ? "toland" : "toland/sync",
    });
    await once(worker, "message");
    terminated += await worker.terminate();
  }
  const { wasserstein } = await import("toland");
  console.log(terminated, (await wasserstein([[0, 0]], [[3, 4]])).distance);
} else {
  const { transport } = await import(workerData);
  await transport(
    ...heavyArguments({ onProgress: () => parentPort.postMessage("solving") }, 20_000),
  );
}
