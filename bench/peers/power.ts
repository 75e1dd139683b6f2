// How often `compare` raises an alarm, beside classical tests, and on real timings.
// npm run bench:power [-- samples|embeddings|timings]
import { execFileSync } from "node:child_process";
import { compare, prepare } from "toland/sync";
import { equalMasses, normals, uniforms } from "../../examples/lib/shapes.js";
import { printRow, runParts } from "../timing.js";
import { Python } from "./python.js";

const LEVEL = 0.05;
const python = new Python();
const [normal, uniform] = [normals(11), uniforms(12)];
const list = <T>(count: number, item: (index: number) => T) =>
  Array.from({ length: count }, (_, i) => item(i));
const rateOf = (pValues: number[]) =>
  `${Math.round((100 * pValues.filter((p) => p <= LEVEL).length) / pValues.length)}%`;

/** Log-normal waits near 20 ms. Three in a hundred take a slow path, and one in a thousand stalls for seconds. */
function waits({ body = 20, width = 0.35, slow = 150, slowShare = 0.03 } = {}): number[] {
  return list(1000, () => {
    const draw = uniform();
    if (draw < 0.001) return 1000 + 4e6 * draw;
    return draw < slowShare ? slow * Math.exp(0.3 * normal()) : body * Math.exp(width * normal());
  });
}

/** One process's times of 200 calls, each of which parses this many documents. */
function timedRun(documents: number): number[] {
  const script = `const text = JSON.stringify(process.versions), times = [];
    for (let call = 0; call < 250; call++) {
      const start = performance.now();
      for (let k = 0; k < ${documents}; k++) JSON.parse(text);
      times.push(performance.now() - start);
    }
    console.log(JSON.stringify(times.slice(50)))`;
  return JSON.parse(String(execFileSync(process.execPath, ["-e", script]))) as number[];
}

const PARTS = {
  async samples() {
    printRow("Change", "`compare`", "Kolmogorov–Smirnov", "Mann–Whitney", "Anderson–Darling");
    const changes = {
      None: {},
      "The body is 6% slower": { body: 21.2 },
      "The slow path is 80% slower": { slow: 270 },
      "Twice as many take it": { slowShare: 0.06 },
      "The body is 20% wider": { width: 0.42 },
    };
    for (const [name, change] of Object.entries(changes)) {
      const pairs = list(name === "None" ? 1000 : 400, () => [waits(), waits(change)]);
      const { scores } = await python.demand({ task: "tests", pairs });
      const theirs = [0, 1, 2].map((test) => rateOf(scores.filter((_, at) => at % 3 === test)));
      printRow(name, rateOf(pairs.map(([a, b]) => compare(a, b).pValue)), ...theirs);
    }
  },

  async embeddings() {
    printRow("Change", "`compare`", "MMD");
    const dim = 384;
    const topics = list(21, () => list(dim, normal));
    const embedded = (count: number, topicOf: (index: number) => number) => ({
      points: Float64Array.from(
        list(count, (i) => {
          const row = topics[topicOf(i)].map((x) => x + normal());
          const length = Math.hypot(...row);
          return row.map((x) => x / length);
        }).flat(),
      ),
      dim,
    });
    const among = (count: number) => Math.floor(count * uniform());
    const changes: Record<string, (index: number) => number> = {
      None: () => among(20),
      "5 of the 100 have a new topic": (i) => (i < 5 ? 20 : among(20)),
      "Half the topics have three quarters of the batch": () => among(uniform() < 0.5 ? 10 : 20),
    };
    for (const [name, topicOf] of Object.entries(changes)) {
      const [own, theirs]: number[][] = [[], []];
      for (let round = 0; round < (name === "None" ? 8 : 4); round++) {
        const [reference, batches] = [
          embedded(1000, changes.None),
          list(25, () => embedded(100, topicOf)),
        ];
        const prepared = prepare(reference);
        own.push(...batches.map((batch) => compare(prepared, batch).pValue));
        const clouds = [reference, ...batches].map(({ points }) => equalMasses(points, dim));
        theirs.push(...(await python.demand({ task: "mmd", clouds })).scores);
      }
      printRow(name, rateOf(own), rateOf(theirs));
    }
  },

  timings() {
    printRow("Work", "Eight runs a side", "Their samples pooled");
    const trials = list(20, () => list(8, () => [20, 20, 26].map(timedRun)));
    for (const [name, side] of Object.entries({ "The same": 1, "30% more": 2 })) {
      const pairs = trials.map((rounds) =>
        [0, side].map((own) => rounds.map((round) => round[own])),
      );
      printRow(
        name,
        rateOf(pairs.map(([a, b]) => compare({ runs: a }, { runs: b }).pValue)),
        rateOf(pairs.map(([a, b]) => compare(a.flat(), b.flat()).pValue)),
      );
    }
  },
};

void runParts(PARTS).finally(() => python.close());
