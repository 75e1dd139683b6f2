// Peak memory against the estimate that `limits.memory` is checked with, on every family at two
// sizes. Each solve has a process of its own.   npm run bench:memory -- [--kinds REGEX] [--calls REGEX]
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { configure, type Measure, TolandError } from "toland/sync";
import { type Call, CALLS } from "./calls.js";
import { FAMILIES, type Family } from "./families.js";

const SIZES = [2000, 20_000];
const WARM_UP_POINTS = 200;
/** The estimate leaves out what Node takes to optimise the library's code. */
const COMPILER_BYTES = 5e6;
/** Memory reaches its peak early, so a slow solve is stopped. */
const MOST_MILLISECONDS = 2000;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { kinds: { type: "string", default: "" }, calls: { type: "string", default: "" } },
});

class Stop extends Error {}

function solve(call: Call, measures: Measure[], milliseconds: number): void {
  const deadline = performance.now() + milliseconds;
  const onProgress = () => {
    if (performance.now() >= deadline) throw new Stop();
  };
  try {
    call(measures, { onProgress });
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
  }
}

/** A call that is refused says what it would need, one measure at a time. */
function estimateOf(call: Call, measures: Measure[]): number {
  for (let memory = 1; ;) {
    configure({ limits: { memory } });
    try {
      call(measures, { signal: AbortSignal.abort() });
    } catch (error) {
      const needed = error instanceof TolandError && /(\d+) bytes estimated/.exec(error.message);
      if (!needed) return memory;
      memory = Number(needed[1]);
    }
  }
}

function measureOne(call: Call, family: Family, count: number): void {
  process.removeAllListeners("warning");
  // Loads the code that the call needs.
  solve(call, FAMILIES[family](WARM_UP_POINTS), MOST_MILLISECONDS);
  const measures = FAMILIES[family](count);
  const before = process.memoryUsage.rss();
  const earlierPeak = 1024 * process.resourceUsage().maxRSS;
  solve(call, measures, MOST_MILLISECONDS);
  const peak = 1024 * process.resourceUsage().maxRSS;
  console.log(peak > earlierPeak ? peak - before : 0, estimateOf(call, measures));
}

function measureAll(): void {
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(0).padStart(5);
  for (const call of Object.keys(CALLS).filter((name) => name.match(flags.calls))) {
    for (const family of Object.keys(FAMILIES).filter((name) => name.match(flags.kinds))) {
      const cells = SIZES.map((count) => {
        const args = [...process.execArgv, __filename, call, family, String(count)];
        const [peak, estimate] = execFileSync(process.execPath, args)
          .toString()
          .split(" ")
          .map(Number);
        const isOver = peak > estimate + COMPILER_BYTES;
        if (isOver) process.exitCode = 1;
        return `${megabytes(peak)} of ${megabytes(estimate)} MB${isOver ? " OVER" : ""}`;
      });
      console.log(`${call}, ${family}`.padEnd(52) + cells.join("   "));
    }
  }
}

const [call, family, count] = positionals;
if (call) measureOne(CALLS[call as keyof typeof CALLS], family as Family, Number(count));
else measureAll();
