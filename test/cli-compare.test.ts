import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import autocannon from "autocannon";
import { Bench } from "tinybench";
import { expect, onTestFinished, test } from "vitest";
import { ROOT, runNode, scratchFolder } from "./support/helpers.js";

const folder = scratchFolder();
const write = (name, content) =>
  writeFileSync(
    join(folder, name),
    typeof content === "string" ? content : JSON.stringify(content),
  );
const compare = (line) =>
  runNode([join(ROOT, "dist/cli/main.js"), "compare", ...line.split(" ")], { cwd: folder });
const from = (first) => Array.from({ length: 100 }, (_, i) => first + i / 10);
const hyperfine = (command, times) => ({ results: [{ command, mean: 1, times }] });
write("old.csv", `ms\n${from(10).join("\n")}`);
write("new.csv", `ms\n${from(15).join("\n")}`);

test.each([
  ["old.csv new.csv", 0, "higher"],
  ["old.csv new.csv --fail-on higher", 5, "higher"],
  ["new.csv old.csv --fail-on higher", 0, "lower"],
  ["new.csv old.csv --fail-on changed", 5, "lower"],
  ["old.csv new.csv --fail-on higher --threshold 60%", 0, "same"],
  ["old.csv old.csv --fail-on changed", 0, "same"],
  ["old.csv old.csv --fail-on higher,inconclusive", 5, "same but inconclusive"],
  ["old.csv old.csv --fail-on inconclusive --fail-on higher --probabilities 0.5", 0, "same"],
])("%s exits with %i", async (line, code, verdict) => {
  expect(await compare(line)).toMatchObject({
    code,
    stdout: expect.stringMatching(`^${verdict} `),
  });
});

test("its JSON has the figures, and its picture the percentiles", async () => {
  const { version, distance, shifts } = JSON.parse(
    (await compare("old.csv new.csv --json --plot a.svg")).stdout,
  );
  expect([version, distance, shifts[0].candidate - shifts[0].baseline]).toEqual([
    1,
    expect.closeTo(5, 9),
    expect.closeTo(5, 9),
  ]);
  expect(readFileSync(join(folder, "a.svg"), "utf8")).toContain("p90: 18.9 → 23.9");
});

test("a suite's Markdown leads with what changed, and folds the rest away", async () => {
  const files = (side, factor) =>
    [1, 2, 3, 4, 5, 6].map((run) => {
      const results = [factor, 1, 1].map((slow, k) => ({
        command: `::c${k}`,
        mean: 1,
        times: from(slow * (100 + run)),
      }));
      write(`${side}${run}.json`, { results });
      return `${side}${run}.json`;
    });
  const line = `--baseline ${files("main", 1).join(" ")} --candidate ${files("pr", 2).join(" ")} --fail-on higher`;
  const { code, stdout } = await compare(`${line} --markdown --threshold 1%`);
  expect(code).toBe(5);
  expect(stdout).toMatch(
    /^\*\*regressed\*\*: 1 regressed, 2 inconclusive;[^]*::c0[^]*more runs a side[^]*<details>[^]*::c1/,
  );
  expect((await compare(line)).stdout).not.toMatch(/^\s*::/m);
});

test("a candidate that crashed is refused, unless that is allowed", async () => {
  write("good.json", hyperfine("build", from(10)));
  write("crashed.json", {
    results: [{ command: "build", times: from(1), exit_codes: from(1).map(() => 139) }],
  });
  const said = { stderr: expect.stringContaining("exit code 139 in 100 of 100 runs") };
  expect(await compare("good.json crashed.json")).toMatchObject({ code: 2, ...said });
  expect(await compare("good.json crashed.json --allow-failures")).toMatchObject({
    code: 0,
    ...said,
  });
});

test("labels stay text in every output", async () => {
  const label = "`<b>@all\u001b[2J\n# x";
  write("a.json", hyperfine(label, from(1)));
  write("b.json", hyperfine(label, from(9)));
  expect((await compare("a.json b.json --plot label.svg")).stdout).toMatch(
    /^`<b>@all\ufffd\[2J\ufffd# x: higher/,
  );
  expect((await compare("a.json b.json --markdown")).stdout).toContain(
    "for `` `<b>@all\ufffd[2J\ufffd# x `` (p",
  );
  expect(readFileSync(join(folder, "label.svg"), "utf8")).toContain("&lt;b&gt;@all\ufffd");
});

test("tinybench's tasks are matched by name", async () => {
  for (const [file, cost] of [
    ["before", 1],
    ["after", 3],
  ]) {
    let clock = 0;
    const bench = new Bench({ time: 0, iterations: 50, warmup: false, now: () => clock });
    bench.add("parse", () => void (clock += cost)).add("print", () => void (clock += 2));
    await bench.run();
    write(
      `${file}.json`,
      bench.tasks.map(({ name, result }) => ({ name, result })),
    );
  }
  const { results } = JSON.parse((await compare("before.json after.json --json")).stdout);
  expect(results).toMatchObject([
    { name: "parse", verdict: "higher", distance: 2 },
    { name: "print", verdict: "same" },
  ]);
});

test("autocannon keeps only percentiles, so it takes several runs a side", async () => {
  const server = createServer(({ url }, response) =>
    setTimeout(() => response.end(), url === "/slow" ? 400 : 1),
  ).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const [fast, slow] = ["fast", "slow"].map((side) =>
    [1, 2, 3, 4, 5].map((run) => `${side}-${run}.json`),
  );
  await Promise.all(
    [...fast, ...slow].map(async (name) =>
      write(
        name,
        await autocannon({
          url: `http://127.0.0.1:${server.address().port}/${name.slice(0, 4)}`,
          connections: 1,
          amount: 5,
        }),
      ),
    ),
  );
  expect(
    await compare(`--baseline ${fast.join(" ")} --candidate ${slow.join(" ")} --fail-on higher`),
  ).toMatchObject({ code: 5 });
  expect(await compare("fast-1.json slow-1.json")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("several runs"),
  });
});
