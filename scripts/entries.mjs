// Node finds a package's named exports by reading its text, so each entry must spell out the calls.
// This copies their names there from src/problems/index.ts.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./compile.mjs";

export function updateEntries() {
  const registry = readFileSync(join(root, "src/problems/index.ts"), "utf8");
  const names = [...registry.matchAll(/from ".*\/(.*)\.js"/g)].map(([, file]) =>
    file.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
  );
  const list = `export const {\n${names.map((name) => `  ${name},\n`).join("")}}`;
  for (const entry of ["src/index.ts", "src/sync.ts"])
    update(entry, /export const \{[^}]*\}/, list);
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  update("src/version.ts", /".*"/, JSON.stringify(version));
}

/**
 * @param {string} file
 * @param {RegExp} part
 * @param {string} wanted
 */
function update(file, part, wanted) {
  const text = readFileSync(join(root, file), "utf8");
  const updated = text.replace(part, wanted);
  if (updated !== text) writeFileSync(join(root, file), updated);
}
