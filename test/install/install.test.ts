// Each way to install, from a folder outside the checkout. They take minutes and need the npm
// registry, so they have their own command: npm run test:install.
import { cpSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { ROOT, run, runNode, scratchFolder } from "../support/helpers.js";

const folder = scratchFolder();
const repository = join(folder, "repository");
const bin = (name) => join(ROOT, "node_modules", ".bin", name);
// Nothing may lean on this machine's npm settings to find Node's headers.
const UNSET = { npm_config_nodedir: join(folder, "nowhere") };
let tarball;

async function succeed(file, args, options) {
  const { code, stdout, stderr } = await run(file, args, {
    timeout: 400_000,
    ...options,
    env: { ...UNSET, ...options?.env },
  });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const PROBE = `
const points = (phase) => ({ points: Float64Array.from({ length: 1000 }, (_, i) => Math.sin(phase * i * i)), dim: 2 });
Promise.all([toland.wasserstein(io.parseMeasure("x,y\\n0,0"), [[3, 4]]), toland.transport(points(1), points(2), { epsilon: 0.05 })]).then(
  ([{ distance }, { converged }]) => console.log(JSON.stringify({
    ...toland.info(), distance, converged, blocking: sync.wasserstein([0], [2]).distance,
    others: [typeof plot.plotMeasures, typeof queue.connect],
  })));`;
const ENTRIES = {
  toland: "toland",
  sync: "toland/sync",
  io: "toland/io",
  plot: "toland/plot",
  queue: "toland/queue",
};
const program = (line) => Object.entries(ENTRIES).map(line).join("\n") + PROBE;

async function install(name, args, env) {
  const cwd = join(folder, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "private": true }');
  writeFileSync(
    join(cwd, "probe.mjs"),
    program(([key, entry]) => `import * as ${key} from "${entry}";`),
  );
  writeFileSync(
    join(cwd, "probe.cjs"),
    program(([key, entry]) => `const ${key} = require("${entry}");`),
  );
  await succeed("npm", ["install", "--prefer-offline", ...args], { cwd, env });
  return cwd;
}

/** Returns what the last probe wrote on stderr. */
async function expectToRun(cwd, expected, env, probes = ["probe.mjs", "probe.cjs"]) {
  let warnings;
  for (const probe of probes) {
    const { code, stdout, stderr } = await runNode([probe], { cwd, env });
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      distance: 5,
      blocking: 2,
      converged: true,
      others: ["function", "function"],
      ...expected,
    });
    warnings = stderr;
  }
  return warnings;
}

beforeAll(async () => {
  const files = (
    await succeed("git", ["ls-files", "--cached", "--others", "--exclude-standard"])
  ).split("\n");
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name)))) {
    mkdirSync(dirname(join(repository, file)), { recursive: true });
    cpSync(join(ROOT, file), join(repository, file));
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const args of [
    ["init", "-q"],
    ["add", "."],
    [...identity, "commit", "-qm", "Copy"],
  ])
    await succeed("git", args, { cwd: repository });
  await succeed("npm", ["ci", "--prefer-offline"], { cwd: repository });
  tarball = join(
    repository,
    (await succeed("npm", ["pack", "--silent"], { cwd: repository })).trim(),
  );
});

test("the tarball is well formed, and its types resolve", async () => {
  await succeed(bin("publint"), ["run", tarball, "--strict"]);
  await succeed(bin("attw"), [tarball]);
});

test("the tarball runs natively with --ignore-scripts: also without libgomp, bundled, and typed", async () => {
  const cwd = await install("tarball", ["--ignore-scripts", tarball]);
  expect(
    readdirSync(join(cwd, "node_modules/toland/prebuilds", `${process.platform}-${process.arch}`)),
  ).toEqual(["toland.glibc.node"]);
  expect(await expectToRun(cwd, { backend: "native", openmp: true })).toBe("");
  expect(await succeed(join(cwd, "node_modules/.bin/toland"), ["info"])).toContain(
    "backend: native",
  );

  // The loader finds this empty file first, and fails on it as it would on a missing library.
  writeFileSync(join(cwd, "libgomp.so.1"), "");
  expect(
    await expectToRun(cwd, { backend: "native", openmp: false }, { LD_LIBRARY_PATH: cwd }),
  ).toBe("");

  buildSync({
    entryPoints: [join(cwd, "probe.mjs")],
    outfile: join(cwd, "bundle.cjs"),
    bundle: true,
    platform: "node",
    external: ["toland"],
  });
  await expectToRun(cwd, { backend: "native" }, {}, ["bundle.cjs"]);

  const typed = `${program(([key, entry]) => `import * as ${key} from "${entry}";`).split("\nconst points")[0]}
    export const distance: Promise<number> = toland.wasserstein([0], [1]).then((result) => result.distance);
    export const used = [sync.info().simd, io.parseMeasure, plot.plotMeasures, queue.connect];`;
  for (const name of ["typed.mts", "typed.cts"]) writeFileSync(join(cwd, name), typed);
  const types = ["--typeRoots", join(ROOT, "node_modules/@types"), "--types", "node"];
  await succeed(
    bin("tsc"),
    ["--noEmit", "--strict", "--module", "node16", ...types, "typed.mts", "typed.cts"],
    { cwd },
  );
});

test("a git URL builds and runs natively", async () => {
  const cwd = await install("git", [`git+${pathToFileURL(repository)}`]);
  expect(await expectToRun(cwd, { backend: "native" })).toBe("");
});

test("with no prebuild and no compiler the JS backend runs, and its remedy works", async () => {
  const bare = join(folder, "bare");
  mkdirSync(bare);
  await succeed("tar", ["xzf", tarball], { cwd: bare });
  rmSync(join(bare, "package", "prebuilds"), { recursive: true });
  await succeed("tar", ["czf", "bare.tgz", "package"], { cwd: bare });
  const cwd = await install("no-compiler", [join(bare, "bare.tgz")], {
    CXX: "/bin/false",
    CC: "/bin/false",
  });

  const warnings = await expectToRun(cwd, {
    backend: "js",
    nativeError: expect.stringContaining("No native build"),
  });
  expect(warnings.match(/TOLAND_JS_FALLBACK/g)).toHaveLength(1);
  expect(warnings).toContain("npm rebuild toland");
  const insist =
    'require("toland").transport([0], [1], { backend: "native" }).catch((error) => console.log(error.code))';
  expect((await runNode(["-e", insist], { cwd })).stdout).toBe("NATIVE_UNAVAILABLE\n");

  await succeed("npm", ["rebuild", "toland"], { cwd });
  expect(await expectToRun(cwd, { backend: "native" })).toBe("");
});
