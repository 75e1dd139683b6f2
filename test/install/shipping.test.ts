// Each way that a service is shipped, from a copy of the package outside the checkout.
import { once } from "node:events";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { nodeFileTrace } from "@vercel/nft";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test, vi } from "vitest";
import { ROOT, run, runNode, scratchFolder } from "../support/helpers.js";
import { freePort, startProcess } from "../support/servers.js";
import { copyPackage, SHIPPED, SHIPPED_ANSWER } from "../support/shipping.js";

const [project, shipped] = [scratchFolder(), scratchFolder()];
const installed = copyPackage(project);

/** An entry point that hands the probe's answer to `use`. */
function entry(name, use) {
  writeFileSync(join(project, name), `${SHIPPED}\n${use}`);
  return join(project, name);
}
const printing = entry("print.mjs", "probe().then(console.log);");

function bundle(entryPoint, name, options) {
  const outfile = join(shipped, name);
  expect(
    buildSync({ entryPoints: [entryPoint], outfile, bundle: true, ...options }).warnings,
  ).toEqual([]);
  return outfile;
}

test("traced by @vercel/nft, it runs natively and on its pool", async () => {
  const { fileList } = await nodeFileTrace([printing], { base: project });
  for (const file of fileList) {
    mkdirSync(dirname(join(shipped, "traced", file)), { recursive: true });
    cpSync(join(project, file), join(shipped, "traced", file));
  }
  const { stdout, ...rest } = await runNode(["traced/print.mjs"], { cwd: shipped });
  expect(rest).toEqual({ code: 0, stderr: "" });
  expect(JSON.parse(stdout)).toEqual({ ...SHIPPED_ANSWER, backend: "native" });
});

test.each([
  ["cjs", "inlined.cjs"],
  ["esm", "inlined.mjs"],
])("inlined by esbuild as %s, it runs as WebAssembly and warns once", async (format, name) => {
  const { code, stdout, stderr } = await runNode(
    [bundle(printing, name, { platform: "node", format })],
    { cwd: shipped },
  );
  expect([code, JSON.parse(stdout)]).toEqual([0, { ...SHIPPED_ANSWER, backend: "wasm" }]);
  expect(stderr.match(/\[TOLAND_.*/g)).toEqual([expect.stringContaining("--external:toland")]);
});

test.each(["cjs", "esm"])(
  "inlined as %s, toland/io reads every format and toland/plot draws",
  async (format) => {
    const files = ["zstd.parquet", "book.xlsx", "lz4.arrow"].map((name) =>
      join(ROOT, "test/fixtures/formats", name),
    );
    const source = join(project, "files.mjs");
    writeFileSync(
      source,
      `import { readMeasure, writeMeasure } from "toland/io";
    import { plotMeasures, toPng } from "toland/plot";
    (async () => {
      const written = ["csv", "csv.gz", "json", "npy"].map((ending) => "points." + ending);
      for (const name of written) await writeMeasure(name, [[0, 1], [2, 3]]);
      const png = await toPng(plotMeasures([{ measure: { grid: [1, 2, 3, 4], shape: [2, 2] } }]));
      const read = await Promise.all([...written, png, ...${JSON.stringify(files)}].map((one) => readMeasure(one)));
      console.log(read.map(({ report }) => report.rows).join());
    })();`,
    );
    const unbundled = await runNode([source], { cwd: shipped });
    expect(unbundled).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^(2,){4}\d{5,}(,\d+){3}\n$/),
      stderr: "",
    });
    const bundled = bundle(source, format === "cjs" ? "files.cjs" : "files.mjs", {
      platform: "node",
      format,
    });
    expect(await runNode([bundled], { cwd: shipped })).toEqual(unbundled);
  },
);

test("it runs in Chromium", async () => {
  const posting = entry(
    "page.mjs",
    'probe().catch(String).then((body) => fetch("/", { method: "POST", body }));',
  );
  const [{ text }] = buildSync({
    entryPoints: [posting],
    bundle: true,
    format: "esm",
    write: false,
  }).outputFiles;
  let posted = "";
  const server = createServer((request, response) => {
    request.on("data", (part) => (posted += part));
    response.setHeader(
      "content-type",
      request.url === "/page.js" ? "text/javascript" : "text/html",
    );
    response.end(
      request.url === "/page.js" ? text : '<script type="module" src="/page.js"></script>',
    );
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const flags = [
    "--headless",
    "--no-sandbox",
    "--disable-background-networking",
    "--disable-component-update",
    "--remote-debugging-port=0",
    `--user-data-dir=${shipped}/profile`,
  ];
  const browser = await startProcess(
    "chromium",
    [...flags, `http://127.0.0.1:${server.address().port}`],
    "DevTools listening",
  );
  onTestFinished(() => browser.kill("SIGTERM"));
  await vi.waitUntil(() => posted, 120_000);
  expect(JSON.parse(posted)).toEqual({ ...SHIPPED_ANSWER, backend: "wasm" });
});

test.each([
  ["wasm", []],
  ["wasm", ["nodejs_compat"]],
  ["js", []],
])("it runs in workerd as %s, with the flags %j", async (backend, flags) => {
  const serving = entry(
    "edge.mjs",
    `${backend === "wasm" ? 'import "toland/workerd";' : ""}
    export default { fetch: async () => new Response(await probe()) };`,
  );
  // Wrangler does the same with a .wasm file.
  bundle(serving, "edge.mjs", { format: "esm", loader: { ".wasm": "copy" }, assetNames: "[name]" });
  const port = await freePort();
  writeFileSync(
    join(shipped, "edge.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (
        modules = [(name = "main", esModule = embed "edge.mjs"), (name = "core.wasm", wasm = embed "core.wasm")],
        compatibilityDate = "2026-01-01",
        compatibilityFlags = ${JSON.stringify(flags)}))],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]);`,
  );
  const { default: program } = await import("workerd");
  const server = await startProcess(
    program.default ?? program,
    ["serve", join(shipped, "edge.capnp"), "--control-fd=1"],
    '"listen"',
  );
  onTestFinished(() => server.kill());
  // The second request must not lean on a timer of the first.
  for (let request = 0; request < 2; request++)
    expect(await (await fetch(`http://127.0.0.1:${port}`)).json()).toEqual({
      ...SHIPPED_ANSWER,
      backend,
    });
});

test("without its worker's script, it solves on the calling thread and warns once", async () => {
  rmSync(join(installed, "dist/pool/worker.js"));
  onTestFinished(() =>
    cpSync(join(ROOT, "dist/pool/worker.js"), join(installed, "dist/pool/worker.js")),
  );
  const { code, stdout, stderr } = await run(process.execPath, [printing], { cwd: project });
  expect([code, JSON.parse(stdout)]).toEqual([0, { ...SHIPPED_ANSWER, backend: "native" }]);
  expect(stderr.match(/\[TOLAND_\w+/g)).toEqual(["[TOLAND_NO_THREADS"]);
});
