// Brings a checkout up to date: its dependencies, dist/, the addon in prebuilds/, and wasm/ if it is there.
// With --lenient, a failure to build the addon is only a warning, as it is for an install.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { updateEntries } from "./entries.mjs";
import { compileHere, jobCount, root } from "./compile.mjs";
import { inlineRenderer } from "./renderer.mjs";
import { isStale } from "./staleness.mjs";

/**
 * Runs a command, with its output on stderr: `npm pack` keeps stdout for the tarball's name.
 * @param {string} command
 * @param {NodeJS.ProcessEnv} [variables]
 */
function succeeds(command, variables) {
  const PATH = [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const env = { ...process.env, ...variables, PATH };
  return spawnSync(command, { cwd: root, env, shell: true, stdio: ["ignore", 2, 2] }).status === 0;
}

if (!existsSync(join(root, "node_modules", "typescript"))) {
  if (!succeeds("npm ci --ignore-scripts --include=dev")) process.exit(1);
}

updateEntries();
if (isStale("dist", ["src", "package.json", "tsconfig.json", "tsconfig.build.json"])) {
  const dist = join(root, "dist");
  rmSync(dist, { recursive: true, force: true });
  if (!succeeds("tsc -p tsconfig.build.json --noEmitOnError")) process.exit(1);
  inlineRenderer();
  chmodSync(join(dist, "cli", "main.js"), 0o755);
}

/** Builds binding.gyp. With the headers that come with Node, node-gyp downloads none. */
function prebuildifies() {
  const prefix = dirname(dirname(process.execPath));
  const hasHeaders = existsSync(join(prefix, "include", "node", "common.gypi"));
  if (!hasHeaders && process.platform !== "win32") return false;
  const tags = process.platform === "linux" ? "--tag-libc" : "";
  return succeeds(`prebuildify --napi --strip ${tags} --target ${process.versions.node}`, {
    JOBS: String(jobCount()),
    npm_config_loglevel: "silent",
    ...(hasHeaders && { npm_config_nodedir: prefix }),
  });
}

// prebuildify and node-gyp-build tell musl by this file too.
const libc = existsSync("/etc/alpine-release") ? ".musl" : ".glibc";
const addon = `prebuilds/${process.platform}-${process.arch}/toland${process.platform === "linux" ? libc : ""}.node`;
if (isStale(addon, ["native", "binding.gyp", "scripts/compile.mjs"])) {
  console.error("Building the native addon…");
  try {
    if (!prebuildifies()) await compileHere(join(root, addon));
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    console.error(`The native addon did not build: ${cause}`);
    process.exitCode = process.argv.includes("--lenient") ? 0 : 1;
  }
}

if (existsSync(join(root, "wasm"))) succeeds(`"${process.execPath}" scripts/wasm.mjs --lenient`);
