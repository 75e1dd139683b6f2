// Compiles the core with nothing but a C++17 compiler: no download, no make and no Python. That serves
// Zig's cross-builds, and machines that lack what node-gyp needs.
import { spawn } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism, tmpdir } from "node:os";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(dirname(fileURLToPath(import.meta.url)), "..");

/** Each compiler takes about 300 MB. */
const MOST_JOBS = 8;
export const jobCount = () => Math.min(availableParallelism(), MOST_JOBS);

/** @param {string} name */
export const folderOf = (name) =>
  dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

/**
 * Runs a program in the package's folder, with its output on stderr: `npm pack` keeps stdout for the
 * tarball's name.
 * @param {string[]} command
 * @param {import("node:child_process").SpawnOptions} [options]
 * @returns {Promise<void>}
 */
export function run([file, ...args], options) {
  return new Promise((resolve, reject) => {
    spawn(file, args, { cwd: root, stdio: ["ignore", 2, 2], ...options })
      .on("error", () => reject(new Error(`${file} could not be started; is it installed?`)))
      .on("exit", (code) => (code === 0 ? resolve() : reject(new Error(`${file} failed`))));
  });
}

/**
 * What a platform adds. The addon stays loaded, since its idle threads outlive any one caller.
 * @type {Record<string, string[]>}
 */
const LINKING = {
  linux: ["-shared", "-s", "-Wl,-z,nodelete", "-pthread", "-ldl"],
  darwin: ["-shared", "-Wl,-undefined,dynamic_lookup"],
  win32: ["-shared", "-s"],
  wasm: ["-s", "-O3", "-mexec-model=reactor", "-Wl,-z,stack-size=1048576"],
};

/**
 * Each folder is one unit, so the standard headers are read far fewer times. A kernel stands alone,
 * since it has its own instruction set.
 * @param {string[]} sources
 */
function unitsOf(sources) {
  const unitOf = (/** @type {string} */ file) =>
    file.includes("/kernels/") ? file : dirname(file);
  return [...new Set(sources.map(unitOf))].map((unit) => {
    const [last, ...others] = sources.filter((file) => unitOf(file) === unit).reverse();
    return [...others.reverse().flatMap((file) => ["-include", file]), last];
  });
}

/**
 * @param {string} output
 * @param {{ compiler: string[], platform: string, flags?: string[], libraries?: string[] }} target
 */
export async function compile(output, { compiler, platform, flags = [], libraries = [] }) {
  /** @type {Record<"core" | "threads" | "binding" | "node" | "wasm" | "defines" | "flags", string[]>} */
  const settings = JSON.parse(readFileSync(join(root, "native", "build.json"), "utf8"));
  const isAddon = platform !== "wasm";
  const headers = [folderOf("node-addon-api"), join(folderOf("node-api-headers"), "include")];
  const ofAddon = [
    "-fPIC",
    ...settings.defines.map((name) => `-D${name}`),
    ...headers.flatMap((folder) => ["-isystem", relative(root, folder)]),
  ];
  const common = [
    ...compiler,
    "-std=c++17",
    "-Inative",
    ...settings.flags,
    ...flags,
    ...(isAddon ? ofAddon : []),
  ];
  const ofHost = isAddon ? [...settings.threads, ...settings.node] : settings.wasm;
  const sources = unitsOf([...settings.core, ...settings.binding, ...ofHost]);
  const scratch = mkdtempSync(join(tmpdir(), "toland-"));
  const objects = sources.map((_, s) => join(scratch, `${s}.o`));
  const waiting = [...sources.keys()];
  const work = async () => {
    for (let s; (s = waiting.shift()) !== undefined;) {
      await run([...common, "-c", ...sources[s], "-o", objects[s]]).catch((error) => {
        waiting.length = 0;
        throw error;
      });
    }
  };
  try {
    const jobs = Array.from({ length: jobCount() }, work);
    await Promise.allSettled(jobs);
    await Promise.all(jobs);
    const linked = join(scratch, basename(output));
    await run([
      ...compiler,
      ...objects,
      ...libraries,
      ...(LINKING[platform] ?? ["-shared", "-pthread"]),
      "-o",
      linked,
    ]);
    place(linked, output);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * A process may have the old file mapped, and a package manager may share it, so it is replaced and
 * never written into.
 * @param {string} from
 * @param {string} output
 */
function place(from, output) {
  mkdirSync(dirname(output), { recursive: true });
  copyFileSync(from, `${output}.new`);
  renameSync(`${output}.new`, output);
}

/**
 * For this machine, with the compiler that CXX names. Windows goes through node-gyp.
 * @param {string} output
 */
export async function compileHere(output) {
  const { platform } = process;
  if (platform === "win32") {
    await run(["npx --yes node-gyp rebuild"], { shell: true });
    place(join(root, "build", "Release", "toland.node"), output);
    return;
  }
  const compiler = (process.env.CXX || "c++").trim().split(/\s+/);
  // OpenMP is compiled in but not linked: native/runtime/threads.cc opens it at run time.
  await compile(output, { compiler, platform, flags: platform === "linux" ? ["-fopenmp"] : [] });
}
