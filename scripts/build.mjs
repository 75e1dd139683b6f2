// Brings a checkout up to date: its dependencies, dist/, and the addon in prebuilds/.
// With --lenient, a failure to build the addon is only a warning, as it is for an install.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { updateEntries } from "./entries.mjs";
import { compileHere, root } from "./compile.mjs";

/**
 * Runs a command, with its output on stderr: `npm pack` keeps stdout for the tarball's name.
 * @param {string} command
 */
function succeeds(command) {
  const PATH = [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const env = { ...process.env, PATH };
  return spawnSync(command, { cwd: root, env, shell: true, stdio: ["ignore", 2, 2] }).status === 0;
}

/**
 * When a file, or the newest file under a folder, last changed; 0 if there is none.
 * @param {string} path
 * @returns {number}
 */
function changedAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...readdirSync(join(root, path)).map((name) => changedAt(join(path, name))));
}

/**
 * @param {string} output
 * @param {string[]} inputs
 */
function isStale(output, inputs) {
  return inputs.some((input) => changedAt(input) >= changedAt(output));
}

if (!existsSync(join(root, "node_modules", "typescript"))) {
  if (!succeeds("npm ci --ignore-scripts --include=dev")) process.exit(1);
}

updateEntries();
if (isStale("dist", ["src", "tsconfig.json", "tsconfig.build.json"])) {
  const dist = join(root, "dist");
  rmSync(dist, { recursive: true, force: true });
  if (!succeeds("tsc -p tsconfig.build.json --noEmitOnError")) process.exit(1);
  chmodSync(join(dist, "cli", "main.js"), 0o755);
}

// The loader tells musl by this file too.
const libc = existsSync("/etc/alpine-release") ? ".musl" : ".glibc";
const addon = `prebuilds/${process.platform}-${process.arch}/toland${process.platform === "linux" ? libc : ""}.node`;
if (isStale(addon, ["native", "binding.gyp", "scripts/compile.mjs"])) {
  console.error("Building the native addon…");
  await compileHere(join(root, addon)).catch((error) => {
    console.error(`The native addon did not build: ${error.message}`);
    process.exitCode = process.argv.includes("--lenient") ? 0 : 1;
  });
}
