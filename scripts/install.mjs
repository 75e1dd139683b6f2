// The package's install step: build the addon unless a prebuild loads. It never fails the install;
// without the addon, the library warns once and runs its WebAssembly core.
// With --always it is `toland build`, which builds in any case, and does fail.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { compileHere, root } from "./compile.mjs";

const always = process.argv.includes("--always");
// In a checkout, build.mjs follows and does this.
const isCheckout = existsSync(join(root, "src"));
const loads = () =>
  spawnSync(process.execPath, ["-e", 'require("./dist/host/files.js").loadAddon()'], { cwd: root })
    .status === 0;

if (always || (!isCheckout && !loads())) {
  console.error("toland: building the native addon, which takes about a minute…");
  try {
    await compileHere(join(root, "build", "Release", "toland.node"));
    if (!loads()) throw new Error("it was compiled, but does not load");
    console.error("toland: the native addon is ready.");
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    console.error(`toland: the native addon could not be built: ${cause}`);
    process.exitCode = always ? 1 : 0;
  }
}
