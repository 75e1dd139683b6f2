// Next's standalone output, moved away from the project that built it.
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/helpers.js";
import { succeed } from "../support/installs.js";
import { freePort, startProcess } from "../support/servers.js";
import { copyPackage, SHIPPED, SHIPPED_ANSWER } from "../support/shipping.js";

const scratch = scratchFolder();

test.each(["--turbopack", "--webpack"])(
  "built with %s and toland external, a route runs natively",
  async (bundler) => {
    const folder = join(scratch, bundler);
    const cwd = join(folder, "project");
    mkdirSync(join(cwd, "app"), { recursive: true });
    const files = {
      "package.json": JSON.stringify({
        dependencies: { next: "16", react: "19", "react-dom": "19" },
      }),
      "next.config.js":
        'module.exports = { output: "standalone", serverExternalPackages: ["toland"] };',
      "app/route.js": `${SHIPPED}\nexport const POST = async () => new Response(await probe());`,
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
    await succeed("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund"], { cwd });
    copyPackage(cwd);
    await succeed("npx", ["--no", "--", "next", "build", bundler], {
      cwd,
      env: { NEXT_TELEMETRY_DISABLED: "1" },
    });
    renameSync(join(cwd, ".next", "standalone"), join(folder, "shipped"));
    rmSync(cwd, { recursive: true });

    const port = await freePort();
    const settings = [`PORT=${port}`, "HOSTNAME=127.0.0.1"];
    const server = await startProcess(
      "env",
      [...settings, process.execPath, join(folder, "shipped", "server.js")],
      "Ready",
    );
    onTestFinished(() => server.kill());
    const response = await fetch(`http://127.0.0.1:${port}`, { method: "POST" });
    expect(await response.json()).toEqual({ ...SHIPPED_ANSWER, backend: "native" });
    expect(server.output()).not.toContain("TOLAND_");
  },
);
