// Node finds a package's named exports by reading its text, so each entry must spell out the calls.
// This copies their names there from src/problems/index.ts.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./compile.mjs";

export function updateEntries() {
  const registry = readFileSync(join(root, "src/problems/index.ts"), "utf8");
  const names = [...registry.matchAll(/from "\.\/(.*)\.js"/g)].map(([, file]) =>
    file.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
  );
  const list = `export const {\n${names.map((name) => `  ${name},\n`).join("")}}`;
  for (const entry of ["src/index.ts", "src/sync.ts"].map((path) => join(root, path))) {
    const text = readFileSync(entry, "utf8");
    const updated = text.replace(/export const \{[^}]*\}/, list);
    if (updated !== text) writeFileSync(entry, updated);
  }
}
