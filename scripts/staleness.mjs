import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { root } from "./compile.mjs";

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
export function isStale(output, inputs) {
  return inputs.some((input) => changedAt(input) >= changedAt(output));
}
