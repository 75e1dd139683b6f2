import { subscribe } from "node:diagnostics_channel";
import { setTimeout as delay } from "node:timers/promises";
import { configure } from "toland";
import { afterAll, expect, test, vi } from "vitest";
import { cube } from "../examples/lib/shapes.js";
import { buildApp } from "../examples/service/app.js";

configure({ threads: 1, maxQueue: 0, limits: { particles: 100 } });
const app = buildApp(Array.from({ length: 1000 }, (_, i) => i % 10));
const address = await app.listen({ host: "127.0.0.1", port: 0 });
afterAll(() => {
  // After an abort, fetch opens a spare connection that would hold the server open for a minute.
  app.server.closeAllConnections();
  return app.close();
});

const post = (body, signal, route = "barycenter") =>
  fetch(`${address}/${route}`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
    signal,
  });
const good = { measures: [[0], [1]], weights: [-1, 2] };

test("answers, and turns error codes into statuses", async () => {
  expect(await (await post(good)).json()).toMatchObject({
    measure: { points: [2] },
    converged: true,
  });
  const bad = [
    { ...good, weights: [1] },
    null,
    { ...good, options: { particles: 101 } },
    { padding: "x".repeat(2 ** 20) },
  ];
  const statuses = [];
  for (const body of bad) statuses.push((await post(body)).status);
  expect(statuses).toEqual([400, 400, 413, 413]);
});

test("a batch is measured against the reference, and judged", async () => {
  const ask = async (route, body) => (await post(body, undefined, route)).json();
  const batchFrom = (first) => Array.from({ length: 100 }, (_, i) => first + (i % 10));
  expect((await ask("distance", { a: batchFrom(3), p: 1 })).distance).toBeCloseTo(3, 12);
  expect(await ask("drift", { batch: batchFrom(0) })).toMatchObject({ verdict: "same" });
  expect(await ask("drift", { batch: batchFrom(3) })).toMatchObject({ verdict: "higher" });
  expect(await ask("drift", {})).toMatchObject({ code: "INVALID_INPUT" });
});

test("a client that disconnects aborts its solve", async () => {
  const events = [];
  subscribe("toland:solve", (event) => events.push(event));
  const measures = [1, 2].map((seed) => ({ points: [...cube(12_000, 2, seed).points], dim: 2 }));
  const leave = new AbortController();
  const request = post(
    { measures, weights: [9, -8], options: { epsilon: 1e-9 } },
    leave.signal,
  ).catch((error) => error.name);
  // Probing too early could take the one thread first.
  await delay(500);
  await vi.waitUntil(async () => (await post(good)).status === 503, {
    timeout: 20_000,
    interval: 300,
  });
  leave.abort();
  expect(await request).toBe("AbortError");
  await vi.waitUntil(() => events.some(({ status }) => status === "aborted"));
});
