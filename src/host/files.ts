// The package's own files. Tracers such as @vercel/nft follow paths that are spelt out like these.
import { builtin, environment, nodeProcess } from "./runtime.js";

/** In a bundle, `__dirname` is missing or names some other folder. */
export function workerScript(): string | undefined {
  if (typeof __dirname === "undefined") return undefined;
  const path = __dirname + "/../pool/worker.js";
  const isOurs = builtin("fs")?.existsSync(__dirname + "/../pool/seats.js");
  return isOurs ? path : undefined;
}

/** A build by node-gyp or CMake comes before a prebuild. */
function addonPaths(): string[] {
  if (typeof __dirname === "undefined") return [];
  const { platform, arch } = process;
  const isMusl = environment("LIBC") === "musl" || builtin("fs")?.existsSync("/etc/alpine-release");
  const libc = platform === "linux" ? (isMusl ? ".musl" : ".glibc") : "";
  const chosen = environment("TOLAND_PREBUILD");
  const built = chosen ? `${chosen}/build` : __dirname + "/../../build";
  const prebuilds = chosen ? `${chosen}/prebuilds` : __dirname + "/../../prebuilds";
  return [
    `${built}/Release/toland.node`,
    `${built}/Debug/toland.node`,
    `${prebuilds}/${platform}-${arch}/toland${libc}.node`,
    `${prebuilds}/${platform}-${arch}/toland.node`,
  ];
}

/** Whether this runtime can load native code at all. */
export function takesAddons(): boolean {
  const agent = (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent;
  return typeof nodeProcess?.dlopen === "function" && agent !== "Cloudflare-Workers";
}

/** Throws if there is none, or it does not load. */
export function loadAddon(): unknown {
  if (!takesAddons()) throw new Error("this runtime has no native addons");
  const path = addonPaths().find((one) => builtin("fs")?.existsSync(one));
  if (!path) throw new Error(`No native build was found for ${process.platform}-${process.arch}`);
  const addon = { exports: {} };
  process.dlopen(addon, builtin("fs")?.realpathSync(path) ?? path);
  return addon.exports;
}
