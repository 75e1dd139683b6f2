import { spawnSync } from "node:child_process";
import { freePort, startProcess } from "./servers.js";

export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;
if (!hasRedis) {
  if (process.env.CI)
    throw new Error("CI must run the queue's tests, but there is no redis-server");
  process.stderr.write("\nSKIPPED: the queue's tests need redis-server on the PATH.\n");
}

/** A Redis on a free loopback port, with persistence in `folder`. */
export async function startRedis(folder, settings = []) {
  const port = await freePort();
  const args = [
    "--bind",
    "127.0.0.1",
    "--port",
    String(port),
    "--dir",
    folder,
    "--appendonly",
    "yes",
    "--appendfsync",
    "always",
    ...settings,
  ];
  const start = () => startProcess("redis-server", args, "Ready to accept connections");
  let server = await start();
  return {
    url: `redis://127.0.0.1:${port}`,
    port,
    stop: () => server.kill(),
    async restart() {
      await server.kill();
      server = await start();
    },
  };
}
