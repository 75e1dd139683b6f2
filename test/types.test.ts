// What the published types let a user write.
import { writeFileSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, runNode, scratchFolder } from "./support/helpers.js";

const PROGRAM = `
import { barycenter, type Options, type TransportOptions, transport } from "toland";
import { wasserstein } from "toland/sync";

const released: Options = { tolerance: 1e-4 };
const own: TransportOptions = { epsilon: 0.1 };
void transport([0], [1], own).then(({ cost }) => cost + 1);
void barycenter([[0]], [1], released);
wasserstein([0], [1], released).distance.toFixed();
wasserstein([0], [1], { epsilon: 0, starts: 1, method: "auto" });

// @ts-expect-error: only regress has a bandwidth
void barycenter([[0]], [1], { bandwidth: 1 });
// @ts-expect-error: the distance is always exact
wasserstein([0], [1], { epsilon: 0.1 });
// @ts-expect-error: transport has one solution
void transport([0], [1], { starts: 4 });
`;

const folder = scratchFolder();

test("each function takes its own options, and the general Options too", async () => {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules", "toland"), "junction");
  writeFileSync(join(folder, "program.ts"), PROGRAM);
  const flags = ["--strict", "--noEmit", "--module", "node16", "--target", "es2023", "program.ts"];
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  expect(await runNode([tsc, ...flags], { cwd: folder })).toMatchObject({ code: 0, stdout: "" });
});
