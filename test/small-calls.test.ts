// Prepared measures, and calls that are too brief for the pool.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import * as toland from "toland";
import * as blocking from "toland/sync";
import { expect, test } from "vitest";
import { cube, uneven } from "../examples/lib/shapes.js";
import { expectClose, expectRefusal, runNode } from "./support/helpers.js";

const { prepare, wasserstein } = toland;
const histogram = (shift) => ({ edges: [shift, 1 + shift, 3 + shift], counts: [2, 5] });

test.each([
  ["samples", [...cube(90, 1, 1).points], [...cube(40, 1, 2).points]],
  ["masses on the line", uneven(cube(90, 1, 1), 1), cube(40, 1, 2)],
  ["histograms", histogram(0), { edges: [0, 9], counts: [1] }],
  ["clouds", uneven(cube(60, 2, 1), 1), cube(50, 2, 2)],
  ["embeddings", cube(300, 48, 1), cube(20, 48, 2)],
])("prepared %s give the answers of plain ones, on the pool too", async (_, a, b) => {
  const prepared = prepare(a);
  for (const entry of [toland, blocking]) {
    expect((await entry.wasserstein(b, prepared)).distance).toBeCloseTo(
      blocking.wasserstein(b, a).distance,
      12,
    );
    const [own, plain] = await Promise.all(
      [prepared, a].map((one) => entry.barycenter([one, b], [2, 1])),
    );
    expectClose(own.measure.points, plain.measure.points, 1e-9);
  }
  expect(blocking.wasserstein(JSON.parse(JSON.stringify(prepared)), a).distance).toBeCloseTo(0, 7);
});

test("a prepared measure never changes, through its source or through a result", () => {
  const source = { points: Float64Array.of(0, 0, 2, 0), dim: 2 };
  const prepared = prepare(source);
  source.points.fill(9);
  const { measure } = blocking.barycenter([prepared], [1]);
  for (const values of [measure.points, measure.masses]) values.fill(7);
  expect(blocking.wasserstein(prepared, [[1, 0]]).distance).toBeCloseTo(1, 12);
  expectRefusal(() => prepare([0, NaN]), "measure[1]");
});

test("prepared measures are freed with their last reference, though the pool has seen them", async () => {
  const { stdout, ...rest } = await runNode(["test/programs/drop-prepared.mjs"]);
  expect(rest).toEqual({ code: 0, stderr: "" });
  // They add up to 2 GB.
  expect(Number(stdout)).toBeLessThan(900);
});

test.each([
  [{ edges: [0, 1], counts: [-1] }, "a.counts[0]"],
  [{ edges: [1, 0], counts: [1] }, "a.edges[1]"],
  [{ edges: [0, 1], counts: [0] }, "a.counts"],
  [{ edges: [0, 1, 2], counts: [1] }, "a."],
  [[0, "1"], "a[1]"],
  [[], "a must"],
])("a brief call on %j rejects, and names the place", async (a, place) => {
  await expect(wasserstein(a, Array.isArray(a) ? [0] : histogram(0))).rejects.toMatchObject({
    code: "INVALID_INPUT",
    message: expect.stringContaining(place),
  });
});

test.each([
  ["histograms", histogram(0), histogram(2)],
  ["clouds", [[0, 0]], [[0, 2]]],
])(
  "a brief call on %s honours its signal, reports itself, and lets timers run",
  async (_, a, b) => {
    await expect(wasserstein(a, b, { signal: AbortSignal.abort("no") })).rejects.toBe("no");
    const events = [];
    const listen = (event) => events.push(event);
    subscribe("toland:solve", listen);
    expect((await wasserstein(a, b)).distance).toBeCloseTo(2, 12);
    unsubscribe("toland:solve", listen);
    expect(events).toMatchObject([{ call: "wasserstein", status: "converged" }]);

    let hasRun = false;
    setTimeout(() => (hasRun = true));
    for (let calls = 0; !hasRun && calls < 1e6; calls++) await wasserstein(a, b);
    expect(hasRun).toBe(true);
  },
);

test("large requests in a row are served by one thread", async () => {
  const clouds = [1, 2, 3].map((seed) => cube(1900, 2, seed));
  await toland.barycenter(clouds, [1, 1, 1]);
  let started = 0;
  process.on("worker", () => started++);
  for (let round = 0; round < 3; round++) await toland.barycenter(clouds, [1, 1, 1]);
  expect(started).toBe(0);
});
