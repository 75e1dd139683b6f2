// The git installs of docs/install.md. Each installs the whole toolchain, twice.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/helpers.js";
import { Installs } from "../support/installs.js";

const installs = new Installs(scratchFolder());
let commit;
beforeAll(async () => {
  [commit] = await Promise.all([installs.copyRepository(), installs.fetchTools()]);
});

test.concurrent("npm 10", async () => {
  const project = installs.project("git", "npm 10");
  await project.add([installs.gitUrl]);
  expect(await project.expectToRun({ backend: "native" })).toBe("");
});

test.concurrent("npm 12", async () => {
  const project = installs.project("git", "npm 12");
  await project.add(["--allow-git=root", installs.gitUrl]);
  expect(await project.expectToRun({ backend: "native" })).toBe("");
});

test.concurrent("pnpm", async () => {
  const project = installs.project("git", "pnpm");
  const allowed = `onlyBuiltDependencies:\n  - "toland@${installs.gitUrl}#${commit}"\n`;
  writeFileSync(join(project.cwd, "pnpm-workspace.yaml"), allowed);
  await project.add([installs.gitUrl]);
  expect(await project.expectToRun({ backend: "native" })).toBe("");
});
