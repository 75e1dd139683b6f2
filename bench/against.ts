// Builds another commit, and times it beside this checkout on one thread.
// npm run bench:against -- COMMIT [--rows REGEX]
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import * as ours from "toland/sync";
import { callsOf, type Library } from "./calls.js";
import { FAMILIES, type Family, smallTriples } from "./families.js";
import { fastest, machine } from "./timing.js";

const MOST_SLOWDOWN = 1.1;
const ROUNDS = 5;
const ofSize = (...families: Family[]) => families.map((family) => FAMILIES[family](1000));
/** Each row adds up several inputs, since rounding alone can change one descent's path. */
const GROUPS: Record<string, () => ours.Measure[][]> = {
  "of 50 points": () => smallTriples(40),
  "in the plane": () => ofSize("shapes", "mixtures", "uneven masses", "postal codes"),
  "in 3-D and 10-D": () => ofSize("3-D mixtures", "10-D mixtures"),
  // Some costs only show once Newton's steps are long.
  "of 30,000 points": () => [FAMILIES.mixtures(30_000)],
};
/** These would take minutes. */
const LEFT_OUT = /^exact extrapolation in 3-D|^(exact extrapolation|.*barycenter) of 30,000/;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: "string", default: "" } },
});

/** The commit is unpacked under out/, and built once with this checkout's tools. Early ones load node-gyp-build. */
function build(commit: string): Library {
  const hash = execFileSync("git", ["rev-parse", "--verify", `${commit}^{commit}`], {
    encoding: "utf8",
  });
  const folder = resolve("out", "against", hash.slice(0, 12));
  if (!existsSync(join(folder, "prebuilds"))) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const archive = execFileSync("git", ["archive", hash.trim()], { maxBuffer: 2 ** 30 });
    execFileSync("tar", ["-x", "-C", folder], { input: archive });
    symlinkSync(resolve("node_modules"), join(folder, "node_modules"), "junction");
    const script = join("scripts", "compile.mjs");
    if (!existsSync(join(folder, script))) {
      // The first release has no such script, and lists all its sources as the core or the binding.
      copyFileSync(script, join(folder, script));
      const list = join(folder, "native", "build.json");
      const settings = JSON.parse(readFileSync(list, "utf8")) as object;
      writeFileSync(list, JSON.stringify({ threads: [], node: [], ...settings }));
    }
    const run = (...args: string[]) =>
      execFileSync(process.execPath, args, { cwd: folder, stdio: "inherit" });
    run("node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json", "--noCheck");
    const addon = `prebuilds/${process.platform}-${process.arch}/toland.node`;
    run("-e", `import("./scripts/compile.mjs").then(({ compileHere }) => compileHere("${addon}"))`);
  }
  return createRequire(join(folder, "package.json"))("toland/sync") as Library;
}

async function main(): Promise<void> {
  if (positionals.length !== 1)
    throw new Error("usage: npm run bench:against -- COMMIT [--rows REGEX]");
  const libraries = [build(positionals[0]), ours];
  for (const library of libraries) library.configure({ threads: 1 });
  if (libraries[0].info().backend !== "native") throw new Error("that commit's addon did not load");
  console.log(
    `${machine()}\nMilliseconds of ${positionals[0]}, then of this checkout, on 1,000 points unless a row says otherwise`,
  );
  const calls = libraries.map(callsOf);
  for (const [group, load] of Object.entries(GROUPS)) {
    const inputs = load();
    for (const name of Object.keys(calls[1]) as (keyof (typeof calls)[1])[]) {
      const label = `${name} ${group}`;
      if (!label.match(flags.rows) || LEFT_OUT.test(label)) continue;
      // Both get this checkout's ε, so that they solve the same problems. Small ones are left at their defaults.
      const epsilons = inputs.map((measures) =>
        measures[0].masses.length > 50 ? calls[1][name](measures, {}).epsilon : undefined,
      );
      const times: number[][] = [[], []];
      for (let turn = 0; turn < 2 * ROUNDS; turn++) {
        const solveAll = () =>
          inputs.map((measures, k) => calls[turn % 2][name](measures, { epsilon: epsilons[k] }));
        times[turn % 2].push((await fastest(solveAll, 1)).milliseconds);
      }
      const [before, now] = times.map((own) => Math.min(...own));
      const { verdict } = ours.compare(times[0], times[1]);
      const isSlower = now > MOST_SLOWDOWN * before;
      const cells = [before.toFixed(0), now.toFixed(0), `${(now / before).toFixed(2)}×`, verdict];
      console.log(
        label.padEnd(40) +
          cells.map((cell) => cell.padStart(8)).join("") +
          (isSlower ? "  SLOWER" : ""),
      );
      if (isSlower) process.exitCode = 1;
    }
  }
}

void main();
