// The same calls on the addon, on WebAssembly and on the plain twin, on one thread.   npm run bench:backends
import { barycenter, configure, type Options, transport, wasserstein } from "toland/sync";
import { cube, mixture } from "../examples/lib/shapes.js";
import { converged, fastest, machine, printRow } from "./timing.js";

/** WebAssembly may take this many times as long as the addon. */
const MOST_SLOWDOWN = 4;

const three = (size: number, dim: number, draw = cube) =>
  [1, 2, 3].map((seed) => draw(size, dim, seed));
const [tiny, small, plane, wide, large] = [
  three(20, 2),
  three(150, 2),
  three(1000, 2),
  three(1000, 64, mixture),
  three(20_000, 2),
];

type Call = (options: Pick<Options, "backend">) => Parameters<typeof converged>[0];
/** The last says whether the twin would end within minutes. */
const ROWS: [string, Call, boolean][] = [
  ["Exact transport, 20 points", (o) => wasserstein(tiny[0], tiny[1], o), true],
  ["Exact transport, 1,000 points", (o) => wasserstein(plane[0], plane[1], o), true],
  ["Transport, 1,000 points", (o) => transport(plane[0], plane[1], o), true],
  ["Transport, 1,000 points in 64-D", (o) => transport(wide[0], wide[1], o), false],
  ["Transport, 20,000 points", (o) => transport(large[0], large[1], o), false],
  ["Signed barycenter, 150 points", (o) => barycenter(small, [1, 1, -1], o), true],
  ["Barycenter, 1,000 points", (o) => barycenter(plane, [1, 1, 1], o), false],
];

async function main(): Promise<void> {
  configure({ threads: 1 });
  console.log(`${machine()}\nMilliseconds, the best of up to 20 runs.`);
  printRow("call", "addon", "WebAssembly", "JS", "WebAssembly / addon");
  for (const [name, call, suitsTwin] of ROWS) {
    const time = async (backend: Options["backend"]) =>
      (await fastest(() => converged(call({ backend })), 20, 3000)).milliseconds;
    const [native, wasm] = [await time("native"), await time("wasm")];
    printRow(
      name,
      native,
      wasm,
      suitsTwin ? await time("js") : "",
      `${(wasm / native).toFixed(1)}×`,
    );
    if (wasm > MOST_SLOWDOWN * native) process.exitCode = 1;
  }
}

void main();
