// What is special to the WebAssembly core. The other tests run it beside the other backends.
import * as pooled from "toland";
import { transport, wasserstein } from "toland/sync";
import { describe, expect, test } from "vitest";
import { cube, moved } from "../examples/lib/shapes.js";
import { createBackend } from "../src/backend/select.js";
import { hasWasm, runNode } from "./support/helpers.js";

const backend = "wasm";
const a = cube(300, 2, 1);
/** A shift by (3, 4) costs its length. */
const b = { ...a, points: a.points.map((x, at) => x + 3 + (at % 2)) };
const expectToWork = () => expect(wasserstein(a, b, { backend }).distance).toBeCloseTo(5, 10);

describe.skipIf(!hasWasm)("WebAssembly", () => {
  test("it is not loaded beside the addon", async () => {
    const program = `require("toland/sync").wasserstein([[0, 0]], [[3, 4]], JSON.parse(process.argv[1]));
      console.log(Object.keys(require.cache).some((file) => file.endsWith("core.js") && !file.includes("dist")));`;
    const loads = async (options) =>
      (await runNode(["-e", program, JSON.stringify(options)])).stdout;
    expect([await loads({}), await loads({ backend })]).toEqual(["false\n", "true\n"]);
  });

  test("running out of memory is LIMIT_EXCEEDED, and the next call works", () => {
    const core = createBackend({ backend, simd: "simd128" }, 1, () => 1);
    // Their costs take just under 4 GiB, and then more than 32 bits can count.
    for (const count of [23_160, 24_000]) {
      const [rows, columns] = [cube(count, 2, 1), cube(count, 2, 2)];
      expect(() => core.denseTransport({ rows, columns, power: 1, plan: false })).toThrow(
        expect.objectContaining({ code: "LIMIT_EXCEEDED", message: "the core ran out of memory" }),
      );
      expect([...core.project(Float64Array.of(3, 4), Float64Array.of(1, 2), 2)]).toEqual([11]);
    }
  });

  test("a bad argument is named", () => {
    const core = createBackend({ backend, simd: "simd128" }, 1, () => 1);
    expect(() => core.exactTransport(a, { ...b, masses: [...b.masses] })).toThrow(
      "columns.masses must be a Float64Array",
    );
  });

  test("a progress callback may call again, or throw", () => {
    let calls = 0;
    const onProgress = () => calls++ < 5 && expectToWork();
    const [c, d] = [cube(3000, 2, 3), moved(cube(3000, 2, 4), 0.3)];
    expect(transport(c, d, { backend, onProgress })).toEqual(transport(c, d, { backend }));
    expect(calls).toBeGreaterThan(1);
    const reason = new Error("enough");
    const stop = () => {
      throw reason;
    };
    expect(() => transport(c, d, { backend, onProgress: stop })).toThrow(reason);
    expectToWork();
  });

  test("it runs on the pool", async () => {
    expect((await pooled.wasserstein(a, b, { backend })).distance).toBeCloseTo(5, 10);
  });
});
