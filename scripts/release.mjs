// Builds one tarball with a prebuild for every platform, on Linux. It needs Python, to fetch Zig.
// npm run release [-- TARGET …] builds only those, and packs nothing.
import { join } from "node:path";
import { compile, folderOf, root, run } from "./compile.mjs";
import { fetchZig, tools } from "./zig.mjs";

/** Zig's name for each. Node 20 itself needs glibc 2.28 and macOS 11. */
const TARGETS = {
  "linux-x64/toland.glibc": "x86_64-linux-gnu.2.28",
  "linux-arm64/toland.glibc": "aarch64-linux-gnu.2.28",
  "linux-x64/toland.musl": "x86_64-linux-musl",
  "linux-arm64/toland.musl": "aarch64-linux-musl",
  "win32-x64/toland": "x86_64-windows-gnu",
  "darwin-arm64/toland": "aarch64-macos.11.0",
  "darwin-x64/toland": "x86_64-macos.11.0",
};

const zig = await fetchZig();
// Another folder keeps a trial build from replacing the checkout's own.
const output = process.env.TOLAND_PREBUILD || root;

/** On Windows, an addon must name the functions that it takes from node.exe. */
async function importLibrary() {
  const library = join(tools, "node.lib");
  const names = join(folderOf("node-api-headers"), "def", "node_api.def");
  await run([...zig, "dlltool", "-m", "i386:x86-64", "-d", names, "-l", library]);
  return library;
}

const chosen = process.argv.slice(2);
for (const [name, triple] of Object.entries(TARGETS)) {
  if (chosen.length > 0 && !chosen.some((part) => name.includes(part))) continue;
  console.error(`Building ${name}.node…`);
  const [platform] = name.split("-");
  await compile(join(output, "prebuilds", `${name}.node`), {
    compiler: [...zig, "c++", "-target", triple],
    platform,
    // Zig switches off 512-bit registers even for the functions that ask for AVX-512.
    flags: ["-g0", "-DNOMINMAX", ...(triple.startsWith("x86") ? ["-mevex512"] : [])],
    libraries: platform === "win32" ? [await importLibrary()] : [],
  });
}
if (chosen.length === 0) {
  await run([process.execPath, "scripts/wasm.mjs"]);
  await run(["npm", "pack"], { stdio: "inherit" });
}
