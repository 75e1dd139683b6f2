// Jest has no import(), and gives a test other classes than Node's own modules have.
/* global expect, test */
const { gzipSync } = require("node:zlib");
const toland = require("toland");
const { parseMeasure } = require("toland/io");
const { connect, startWorker } = require("toland/queue");

test("a result from the pool is an input again", async () => {
  const { measure } = await toland.barycenter([parseMeasure(gzipSync("x\n0")), [4]], [1, 1]);
  expect((await toland.wasserstein(measure, [5])).distance).toBe(3);
});

test("the queue", async () => {
  const options = { redis: process.env.TOLAND_REDIS };
  const [worker, client] = await Promise.all([startWorker(options), connect(options)]);
  const { measure } = await client.barycenter([[[0, 0]], [[1, 2]]], [-1, 2]);
  await Promise.all([client.close(), worker.close()]);
  expect([...measure.points]).toEqual([2, 4]);
}, 30_000);
