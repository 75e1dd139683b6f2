// A latency gate on generated runs. Each run has its own luck, and the candidate's slow path is slower.
import { plotComparison } from "toland/plot";
import { compare } from "toland/sync";
import { save } from "./lib/save.js";
import { normals, uniforms } from "./lib/shapes.js";

const [normal, uniform] = [normals(1), uniforms(2)];

/** One request in twenty takes the slow path. */
function runs(slowPath: number) {
  const run = (luck: number) =>
    Array.from(
      { length: 2000 },
      () => luck * (uniform() < 0.05 ? slowPath : 10) * Math.exp(0.2 * normal()),
    );
  return { runs: Array.from({ length: 6 }, () => run(Math.exp(0.03 * normal()))) };
}

save("gate", plotComparison(compare(runs(30), runs(40)), { xLabel: "ms" }));
