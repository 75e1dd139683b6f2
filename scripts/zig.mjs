// Zig, the C++ compiler of the release's prebuilds and of the WebAssembly. It is fetched with pip.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./compile.mjs";

const VERSION = "0.15.2";

export const tools = join(root, "build-release");

/** The command that runs it. */
export async function fetchZig() {
  const python = join(tools, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
  if (!existsSync(python)) await run(["python3", "-m", "venv", tools]);
  await run([python, "-m", "pip", "install", "--quiet", "--retries=1", `ziglang==${VERSION}`]);
  return [python, "-m", "ziglang"];
}
