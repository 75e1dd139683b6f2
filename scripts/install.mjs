// The package's install step: build the addon unless a prebuild loads. It never fails the install;
// without the addon, the library warns once and runs its JS backend.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { gypEnvironment, root } from "./gyp.mjs";

// In a checkout, build.mjs follows and does this.
const isCheckout = existsSync(join(root, "src"));
const loads = () =>
  spawnSync(process.execPath, ["-e", 'require("node-gyp-build")(".")'], { cwd: root }).status === 0;

if (!isCheckout && !loads()) {
  // Package managers put their own node-gyp on the PATH of install scripts.
  spawnSync("node-gyp rebuild", {
    cwd: root,
    env: gypEnvironment(),
    shell: true,
    stdio: "inherit",
  });
  if (!loads())
    console.warn("toland: the native addon could not be built; the JS backend will run.");
}
