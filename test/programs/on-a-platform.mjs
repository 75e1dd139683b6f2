// The reference cases, then what depends most on a platform: threads, wide kernels and exceptions.
import { readFileSync } from "node:fs";
import { URL } from "node:url";
import * as pooled from "toland";
import * as toland from "toland/sync";
import { faultsOf } from "../support/reference.mjs";

const cases = JSON.parse(
  readFileSync(new URL("../fixtures/reference.json", import.meta.url), "utf8"),
);
const faults = cases.flatMap((one) =>
  faultsOf(toland, one, "native").map((fault) => `${one.name}: ${fault}`),
);

toland.configure({ threads: 2 });
const cloud = (phase, count, dim) => ({
  points: Float64Array.from({ length: count * dim }, (_, i) => Math.sin(phase * i * i)),
  dim,
});
for (const [count, dim] of [
  [700, 2],
  [150, 20],
]) {
  const solve = (entry, options) =>
    entry.transport(cloud(1, count, dim), cloud(2, count, dim), { epsilon: 0.3, ...options });
  const [alone, shared] = [solve(toland, { threads: 1 }), await solve(pooled, {})];
  if (alone.value !== shared.value) faults.push(`threads change the result in ${dim}-D`);
  if (!(Math.abs(alone.value - solve(toland, { backend: "js" }).value) < 1e-6))
    faults.push(`the twin differs in ${dim}-D`);
}

const stop = new Error("stop");
try {
  toland.transport(cloud(1, 5000, 2), cloud(2, 5000, 2), {
    onProgress({ iteration }) {
      if (iteration > 0) throw stop;
    },
  });
} catch (error) {
  if (error === stop)
    console.log(JSON.stringify({ platform: `${process.platform}-${process.arch}`, faults }));
}
