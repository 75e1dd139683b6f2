import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";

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
  return { kill: (signal = "SIGKILL") => (child.kill(signal), exited), output: () => output };
}

export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}
