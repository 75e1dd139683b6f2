// The package as it is installed, and a program that uses each of its portable entries.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./helpers.js";

export function copyPackage(project) {
  const folder = join(project, "node_modules", "toland");
  for (const part of ["package.json", "dist", "prebuilds"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  cpSync(
    join(ROOT, "node_modules/fastest-levenshtein"),
    join(project, "node_modules/fastest-levenshtein"),
    { recursive: true },
  );
  return folder;
}

export const SHIPPED = `
import { barycenter, compare, info, prepare } from "toland";
import { fromPrometheus } from "toland/metrics";
import { wasserstein } from "toland/sync";

async function probe() {
  const { measure } = await barycenter([prepare([[0, 0]]), [[3, 4]]], [-1, 2]);
  const [fast, slow] = [90, 10].map((count) =>
    fromPrometheus('a_bucket{le="1"} ' + count + '\\na_bucket{le="+Inf"} 100', { upper: 2 }));
  return JSON.stringify({
    backend: info().backend,
    distance: Math.round(wasserstein(measure, [[0, 0]]).distance),
    verdict: (await compare(fast, slow)).verdict,
    code: await barycenter([[0]], [1], { sead: 1 }).catch((error) => error.code),
  });
}`;
export const SHIPPED_ANSWER = { distance: 10, verdict: "higher", code: "INVALID_INPUT" };
