// Builds the core as WebAssembly, in wasm/. With --lenient, a failure is only a warning.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile, root } from "./compile.mjs";
import { isStale } from "./staleness.mjs";
import { fetchZig } from "./zig.mjs";

if (isStale("wasm/core.js", ["native", "scripts/compile.mjs", "scripts/wasm.mjs"])) {
  console.error("Building the WebAssembly core…");
  // An old core must not run under new TypeScript.
  rmSync(join(root, "wasm"), { recursive: true, force: true });
  try {
    const binary = join(root, "wasm", "core.wasm");
    const compiler = [...(await fetchZig()), "c++", "-target", "wasm32-wasi"];
    await compile(binary, { compiler, platform: "wasm", flags: ["-g0", "-msimd128"] });
    // As text, every bundler takes it without a loader.
    const text = `module.exports = "${readFileSync(binary, "base64")}";\n`;
    writeFileSync(join(root, "wasm", "core.js"), text);
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    console.error(`The WebAssembly core did not build: ${cause}`);
    process.exitCode = process.argv.includes("--lenient") ? 0 : 1;
  }
}
