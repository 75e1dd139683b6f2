import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";

export const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;
if (!hasRedis) {
  if (process.env.CI)
    throw new Error("CI must run the queue's tests, but there is no redis-server");
  process.stderr.write("\nSKIPPED: the queue's tests need redis-server on the PATH.\n");
}

/** Starts a program, and resolves once it has printed `ready`. */
export async function startProcess(file, args, ready) {
  const child = spawn(file, args);
  let output = "";
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (output += text).includes(ready) && resolve());
    child.on("exit", () => reject(new Error(`${file} ended: ${output}`)));
  });
  const exited = once(child, "exit");
  return { kill: (signal = "SIGKILL") => (child.kill(signal), exited) };
}

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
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
