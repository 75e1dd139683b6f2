// The package's own files: the pool's script, and the addon.
import type * as Files from "node:fs";
import type * as Paths from "node:path";
import { builtin, environment, nodeProcess } from "./runtime.js";

/** The remedy where `workerScript` finds none. */
export const TO_UNBUNDLE =
  "mark toland as external (esbuild: --external:toland), and ship node_modules/toland.";

/**
 * Tracers, such as @vercel/nft and Turbopack's, ship what they see named in just this way. For a
 * browser, package.json takes these modules away. In a bundle, `__dirname` is missing or wrong.
 */
function findOwnFiles(): { worker?: string; prebuilds?: string } {
  try {
    const fs = require("fs") as typeof Files;
    const path = require("path") as typeof Paths;
    const worker = path.join(__dirname, "../pool/worker.js");
    const prebuilds = path.join(__dirname, "../../prebuilds");
    const isOurs = fs.existsSync(path.join(__dirname, "../pool/seats.js"));
    return { worker: isOurs ? worker : undefined, prebuilds };
  } catch {
    return {};
  }
}

let knownFiles: ReturnType<typeof findOwnFiles> | undefined;
const ownFiles = () => (knownFiles ??= findOwnFiles());

export function workerScript(): string | undefined {
  return ownFiles().worker;
}

/** As node-gyp-build finds it: a build by node-gyp or CMake comes before a prebuild. */
function addonPath(): string {
  const root = environment("TOLAND_PREBUILD") || ownFiles().prebuilds?.replace(/.prebuilds$/, "");
  const path = root && (require("node-gyp-build") as { path(root: string): string }).path(root);
  // From a bundle, it may find the application's own addon.
  if (!path || !/toland[.\w]*\.node$/.test(path)) throw new Error("No native build was found");
  return path;
}

/** Whether this runtime can load native code at all. */
export function takesAddons(): boolean {
  const agent = (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent;
  return typeof nodeProcess?.dlopen === "function" && agent !== "Cloudflare-Workers";
}

/** Throws if there is none, or it does not load. */
export function loadAddon(): unknown {
  if (!takesAddons()) throw new Error("this runtime has no native addons");
  const path = addonPath();
  const addon = { exports: {} };
  process.dlopen(addon, builtin("fs")?.realpathSync(path) ?? path);
  return addon.exports;
}
