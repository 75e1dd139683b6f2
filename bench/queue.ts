// 10,000 jobs on three workers, while workers are killed and Redis is restarted. It needs
// redis-server on the PATH.   npm run bench:queue
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Redis } from "ioredis";
import { connect } from "toland/queue";
import { cube, moved } from "../examples/lib/shapes.js";
import { machine, threeDigits } from "./timing.js";

const JOBS = 10_000;
const WORKERS = 3;
const JOBS_PER_KILL = 800;
const JOBS_PER_RESTART = 3000;
const IDLE_SECONDS = 6;
/** The client looks its jobs up this often. */
const ROUND_SECONDS = 2;

async function kill(child: ChildProcess): Promise<void> {
  if (child.kill("SIGKILL")) await once(child, "exit");
}

async function main(folder: string): Promise<void> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  const redis = `redis://127.0.0.1:${port}`;
  const startRedis = () =>
    spawn(
      "redis-server",
      ["--bind", "127.0.0.1", "--port", `${port}`, "--dir", folder, "--appendonly", "yes"],
      { stdio: "ignore" },
    );
  const flags = [
    "--redis",
    redis,
    "--threads",
    "1",
    "--concurrency",
    "4",
    "--stall-milliseconds",
    "2000",
  ];
  const startWorker = () =>
    spawn(process.execPath, ["dist/cli/main.js", "worker", ...flags], { stdio: "ignore" });

  let server = startRedis();
  const onError = () => undefined;
  const client = await connect({ redis, onError });
  const admin = new Redis(redis, { maxRetriesPerRequest: null }).on("error", onError);
  const cpuSeconds = async () =>
    [...(await admin.info("cpu")).matchAll(/used_cpu_(?:sys|user):([\d.]+)/g)].reduce(
      (sum, [, seconds]) => sum + Number(seconds),
      0,
    );

  // A cloud is as far from its translate as it was moved.
  const cloud = cube(50, 2, 1);
  const tally = { right: 0, wrong: 0, failed: 0, kills: 0, restarts: 0 };
  const ended = () => tally.right + tally.wrong + tally.failed;
  for (let job = 1; job <= JOBS; job++) {
    client.wasserstein(cloud, moved(cloud, 1, [job, 0])).then(
      ({ distance }) => tally[Math.abs(distance - job) < 1e-6 ? "right" : "wrong"]++,
      () => tally.failed++,
    );
  }
  while ((await admin.llen("bull:toland:wait")) < JOBS) await delay(100);
  const before = await cpuSeconds();
  await delay(1000 * IDLE_SECONDS);
  const perRound = (((await cpuSeconds()) - before) * ROUND_SECONDS) / IDLE_SECONDS;

  const start = performance.now();
  const workers = Array.from({ length: WORKERS }, startWorker);
  for (; ended() < JOBS; await delay(20)) {
    if (ended() > (tally.kills + 1) * JOBS_PER_KILL) {
      const victim = tally.kills++ % WORKERS;
      await kill(workers[victim]);
      workers[victim] = startWorker();
    }
    if (ended() > (tally.restarts + 1) * JOBS_PER_RESTART) {
      tally.restarts++;
      await kill(server);
      server = startRedis();
    }
  }
  const seconds = (performance.now() - start) / 1000;
  console.log(machine());
  console.log(`Waiting jobs cost Redis ${threeDigits(1000 * perRound)} ms of CPU a round`);
  console.log(`${JSON.stringify(tally)} in ${threeDigits(seconds)} s`);
  if (tally.right !== JOBS) process.exitCode = 1;
  await client.close();
  admin.disconnect();
  await Promise.all([server, ...workers].map(kill));
}

const folder = mkdtempSync(join(tmpdir(), "toland-"));
void main(folder).finally(() => rmSync(folder, { recursive: true }));
