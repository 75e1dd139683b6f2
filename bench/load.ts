// Five seconds of each load on the example service, which runs in its own process on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import autocannon from "autocannon";
import { normals } from "../examples/lib/shapes.js";
import { smallTriples } from "./families.js";
import { machine } from "./timing.js";

const normal = normals(2);
const waits = (count: number) =>
  Array.from({ length: count }, () => Math.round(2000 * Math.exp(0.5 * normal())) / 100);
const histogram = () => ({
  edges: Array.from({ length: 21 }, (_, k) => k * k),
  counts: waits(20).map(Math.round),
});
const fifty = (body: () => object) => Array.from({ length: 50 }, body);
const LOADS: Record<string, [route: string, bodies: object[]]> = {
  "Two 20-bin histograms": ["distance", fifty(() => ({ a: histogram(), b: histogram() }))],
  "500 samples against the prepared 5,000": ["distance", fifty(() => ({ a: waits(500) }))],
  "The same, for a verdict": ["drift", fifty(() => ({ batch: waits(500) }))],
  "Barycenters of three 50-point clouds": [
    "barycenter",
    smallTriples(50).map((triple) => ({
      measures: triple.map(({ points }) => ({ points: [...points], dim: 2 })),
      weights: [1, 1, 1],
    })),
  ],
};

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
    console.log(machine());
    for (const [name, [route, bodies]] of Object.entries(LOADS)) {
      const { requests, latency, non2xx, errors } = await autocannon({
        url: `${address.toString().trim()}/${route}`,
        connections: 8,
        duration: 5,
        requests: bodies.map((body) => ({
          method: "POST",
          headers: { "content-type": "application/json" },
          body: JSON.stringify(body),
        })),
      });
      console.log(
        `${name}: ${requests.average} requests a second, p99 ${latency.p99} ms, ${non2xx + errors} failures`,
      );
    }
  } finally {
    server.kill();
  }
}

void main();
