import { type ChildProcessByStdio, spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { info } from "toland/sync";

export interface Answer {
  milliseconds: number;
  scores: number[];
}

/** The same threads as toland, and OpenBLAS free to choose its best kernels. */
function environment(): NodeJS.ProcessEnv {
  const threads = String(info().threads);
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^OPENBLAS_(CORETYPE|L2_SIZE)$/.test(name),
  );
  const unusedBackends = ["PYTORCH", "JAX"].map(
    (name) => [`POT_BACKEND_DISABLE_${name}`, "1"] as const,
  );
  return {
    ...Object.fromEntries([...inherited, ...unusedBackends]),
    OMP_NUM_THREADS: threads,
    OPENBLAS_NUM_THREADS: threads,
  };
}

/** serve.py, restarted whenever a peer runs out of time. */
export class Python {
  private child?: ChildProcessByStdio<Writable, Readable, null>;
  private lines?: AsyncIterator<string>;

  /** Resolves with nothing if the timed part of the request lasts over `limit` milliseconds. */
  async ask(request: object, limit = 600_000): Promise<Answer | undefined> {
    const python = process.env.PEERS_PYTHON ?? ".venv/bin/python";
    const child = (this.child ??= spawn(python, [join(__dirname, "serve.py")], {
      env: environment(),
      stdio: ["pipe", "pipe", "inherit"],
    }));
    const lines = (this.lines ??= createInterface(child.stdout)[Symbol.asyncIterator]());
    const plain = (_: string, value: unknown) =>
      value instanceof Float64Array ? [...value] : value;
    child.stdin.write(`${JSON.stringify(request, plain)}\n`);
    let timer: NodeJS.Timeout | undefined;
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (!line.value.startsWith("@")) continue;
      const reply = JSON.parse(line.value.slice(1)) as Answer | { clock: string };
      clearTimeout(timer);
      if (!("clock" in reply)) return reply;
      if (reply.clock === "running") timer = setTimeout(() => child.kill("SIGKILL"), limit);
    }
    this.child = this.lines = undefined;
    if (!child.killed) throw new Error("a peer failed; its error is above");
    return undefined;
  }

  async demand(request: object): Promise<Answer> {
    const answer = await this.ask(request);
    if (!answer) throw new Error("a peer took over ten minutes");
    return answer;
  }

  close(): void {
    this.child?.stdin.end();
  }
}
