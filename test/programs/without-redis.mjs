// Loses Redis at the moment given, and must then end by itself.   REDIS_FOLDER start|close
import { setTimeout as delay } from "node:timers/promises";
import { connect, startWorker } from "toland/queue";
import { startRedis } from "../support/redis.js";

const [folder, moment] = process.argv.slice(2);
const redis = await startRedis(folder);
const options = { redis: redis.url, onError: () => undefined };
if (moment === "start") await redis.stop();
const parts = await Promise.allSettled([connect(options), startWorker(options)]);
await redis.stop();
await delay(300);
for (const { value, reason } of parts) {
  await value?.close();
  console.log(reason?.message ?? "closed");
}
