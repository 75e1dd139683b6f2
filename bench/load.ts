// Ten seconds of load on the example service, which runs in its own process on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import autocannon from "autocannon";
import { smallTriples } from "./families.js";
import { machine } from "./timing.js";

async function main(): Promise<void> {
  const script = join(__dirname, "..", "examples", "service", "serve.ts");
  const server = spawn(process.execPath, [...process.execArgv, script], {
    env: { ...process.env, PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  try {
    const [address] = (await once(server.stdout, "data", {
      signal: AbortSignal.timeout(30_000),
    })) as [Buffer];
    const requests = smallTriples(50).map((triple) => ({
      method: "POST" as const,
      headers: { "content-type": "application/json" },
      body: JSON.stringify({
        measures: triple.map(({ points }) => ({ points: [...points], dim: 2 })),
        weights: [1, 1, 1],
      }),
    }));
    const result = await autocannon({
      url: `${address.toString().trim()}/barycenter`,
      connections: 8,
      duration: 10,
      maxOverallRequests: 100_000,
      requests,
    });
    console.log(machine());
    console.log(
      `${result.requests.average} requests a second, p99 ${result.latency.p99} ms, ${result.non2xx + result.errors} failures`,
    );
  } finally {
    server.kill();
  }
}

void main();
