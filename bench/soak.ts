// 100,000 mixed jobs through the pool: every promise must settle as it should, and memory stay flat.
import { barycenter, extrapolate, TolandError, transport, wasserstein } from "toland";
import { cube } from "../examples/lib/shapes.js";
import { machine } from "./timing.js";

const [JOBS, IN_FLIGHT, SAMPLES] = [100_000, 64, 10];
/** After the first fifth, the resident size may grow by this many megabytes. */
const ALLOWED_GROWTH = 40;

const clouds = Array.from({ length: 20 }, (_, seed) => cube(8 + seed, 2, seed));
const STOP = new Error("stop");

function start(index: number): { expected: string[]; promise: Promise<{ converged: boolean }> } {
  const [a, b] = [clouds[index % 19], clouds[(7 * index) % 17]];
  const kind = index % 10;
  if (kind === 0) return { expected: ["invalid"], promise: transport(a, [[0, NaN]]) };
  if (kind === 1) return { expected: ["invalid"], promise: transport(a, b, { epsilon: 1e-300 }) };
  if (kind <= 3) {
    // At once, or a little later: waiting, running or already done.
    const stop = new AbortController();
    const promise = barycenter([a, b], [2, -1], { signal: stop.signal });
    if (kind === 2) stop.abort(STOP);
    else setTimeout(() => stop.abort(STOP), index % 23);
    return { expected: kind === 2 ? ["aborted"] : ["aborted", "converged"], promise };
  }
  const solve = [transport, wasserstein][kind % 2];
  return {
    expected: ["converged"],
    promise: kind === 4 ? extrapolate(a, b, 2, { onProgress: () => undefined }) : solve(a, b),
  };
}

function endingOf(error: unknown): string {
  if (error instanceof TolandError && error.code === "INVALID_INPUT") return "invalid";
  return error === STOP ? "aborted" : String(error);
}

async function main(): Promise<void> {
  // A lost promise would let the process end early, with this code.
  process.exitCode = 1;
  const endings: Record<string, number> = {};
  const megabytes: number[] = [];
  let [next, wrong] = [0, 0];
  const lane = async () => {
    while (next < JOBS) {
      const index = next++;
      const { expected, promise } = start(index);
      const ending = await promise.then(
        ({ converged }) => (converged ? "converged" : "unconverged"),
        endingOf,
      );
      endings[ending] = (endings[ending] ?? 0) + 1;
      if (!expected.includes(ending)) wrong++;
      if ((index + 1) % (JOBS / SAMPLES) !== 0) continue;
      global.gc?.();
      megabytes.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
    }
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
  const growth = Math.max(...megabytes.slice(2)) - megabytes[1];
  console.log(machine());
  console.log(
    `${JOBS} jobs in ${Math.round(process.uptime())} s: ${JSON.stringify(endings)}; ${wrong} ended wrongly`,
  );
  console.log(`Resident megabytes after each tenth: ${megabytes.join(" ")}`);
  if (wrong === 0 && growth <= ALLOWED_GROWTH) process.exitCode = 0;
}

void main();
