// npm run bench -- [--out FILE] [--compare SAVED] [--passes-only]
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { regressions } from "./compare.js";
import { ratios } from "./ratios.js";
import { service } from "./service.js";
import { smallCalls } from "./small-calls.js";
import { solves } from "./solves.js";
import { machine, type Metric, threeDigits } from "./timing.js";

const { values: flags } = parseArgs({
  options: {
    out: { type: "string", default: "out/bench.json" },
    compare: { type: "string" },
    "passes-only": { type: "boolean" },
  },
});

async function main(): Promise<void> {
  const saved = flags.compare && (JSON.parse(readFileSync(flags.compare, "utf8")) as Metric[]);
  const passesOnly = flags["passes-only"];
  const metrics: Metric[] = [];
  console.log(machine());
  for (const suite of passesOnly ? [solves] : [smallCalls, ratios, solves, service]) {
    for await (const metric of suite()) {
      if (passesOnly && metric.unit !== "passes") continue;
      const { name, unit, extra = "" } = metric;
      const value = unit === "passes" ? metric.value : threeDigits(metric.value);
      metrics.push({ ...metric, value });
      console.log(`${name.padEnd(62)}${String(value).padStart(8)} ${unit.padEnd(7)}${extra}`);
    }
  }
  mkdirSync(dirname(flags.out), { recursive: true });
  writeFileSync(flags.out, `${JSON.stringify(metrics, null, 2)}\n`);
  console.log(`Wrote ${flags.out}`);
  if (!saved) return;
  const found = regressions(metrics, saved, passesOnly ? ["passes"] : ["passes", "ratio"]);
  console.log(
    found.length === 0
      ? `No regression against ${flags.compare}`
      : found.map((line) => `REGRESSION: ${line}`).join("\n"),
  );
  if (found.length > 0) process.exitCode = 1;
}

void main();
