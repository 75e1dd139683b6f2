// The package as it is installed, and a program that uses each of its portable entries.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./helpers.js";

export function copyPackage(project) {
  const folder = join(project, "node_modules", "toland");
  for (const part of ["package.json", "dist", "prebuilds", "wasm"])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json"), "utf8"));
  for (const [path, { dev, devOptional, peer }] of Object.entries(packages))
    if (path && !dev && !devOptional && !peer)
      cpSync(join(ROOT, path), join(project, path), { recursive: true });
  return folder;
}

export const SHIPPED = `
import { barycenter, compare, info, prepare, transport } from "toland";
import { fromPrometheus } from "toland/metrics";
import { wasserstein } from "toland/sync";

const ring = (phase) => Array.from({ length: 5000 }, (_, i) => [Math.sin(phase * i * i), Math.cos(i)]);

async function probe() {
  const { measure } = await barycenter([prepare([[0, 0]]), [[3, 4]]], [-1, 2]);
  const [fast, slow] = [90, 10].map((count) =>
    fromPrometheus('a_bucket{le="1"} ' + count + '\\na_bucket{le="+Inf"} 100', { upper: 2 }));
  return JSON.stringify({
    backend: info().backend,
    distance: Math.round(wasserstein(measure, [[0, 0]]).distance),
    // Without a deadline, this would take minutes.
    late: await transport(ring(1), ring(2), { epsilon: 1e-7, tolerance: 1e-16, timeout: 30 }).catch((error) => error.code),
    verdict: (await compare(fast, slow)).verdict,
    code: await barycenter([[0]], [1], { sead: 1 }).catch((error) => error.code),
  });
}`;
export const SHIPPED_ANSWER = {
  distance: 10,
  late: "TIMEOUT",
  verdict: "higher",
  code: "INVALID_INPUT",
};
