// Every `js` sample of the manual is run, and so is every `sh` line that calls the command.
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { formatMeasure } from "toland/io";
import { afterAll, expect, test } from "vitest";
import { readDataset } from "../examples/lib/datasets.js";
import { cube, shape } from "../examples/lib/shapes.js";
import { greyPng } from "../src/plot/image.js";
import { ROOT, run, runNode, scratchFolder } from "./support/helpers.js";
import { hasRedis, startRedis } from "./support/redis.js";

const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), "utf8");
const samplesIn = (language) =>
  pages.flatMap((page) =>
    [...textOf(page).matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(
      ([, code], index) => ({ page, index, code }),
    ),
  );

const folder = scratchFolder();
mkdirSync(join(folder, "node_modules"));
symlinkSync(ROOT, join(folder, "node_modules", "toland"), "junction");
for (const name of ["esbuild", "sharp"])
  symlinkSync(join(ROOT, "node_modules", name), join(folder, "node_modules", name), "junction");
const countries = JSON.parse(readDataset("gapminder.json")).map(
  ({ year, cluster, fertility, life_expect, pop }) => [year, cluster, fertility, life_expect, pop],
);
writeFileSync(
  join(folder, "data.csv"),
  ["year,cluster,fertility,life_expect,pop", ...countries].join("\n"),
);
for (const [name, kind] of Object.entries({ a: "disc", b: "star", c: "square" }))
  writeFileSync(join(folder, `${name}.csv`), formatMeasure(shape(kind, 60)));
["spot", "noon", "dusk"].forEach((name, seed) =>
  writeFileSync(
    join(folder, `${name}.png`),
    greyPng({ levels: cube(192, 1, seed + 1).points, width: 16, height: 12 }),
  ),
);
for (let run = 0; run < 12; run++) {
  const times = [...cube(50, 1, run).points].map((x) => 20 + x);
  writeFileSync(join(folder, `${run % 2 ? "pr" : "main"}-${run}.json`), JSON.stringify(times));
}
writeFileSync(
  join(folder, "ages.tsv"),
  "name\tage\t2000\t2010\t2020\nBrazil\t0-49\t9\t8\t7\nBrazil\t50+\t1\t2\t3\nChad\t0-49\t9\t9\t9",
);
writeFileSync(
  join(folder, "app.mjs"),
  'import { info } from "toland"; console.log(info().backend);',
);

const redis = hasRedis ? await startRedis(folder) : undefined;
afterAll(() => redis?.stop());

/** The examples in the JSDoc, with every export in scope. The queue's need a server of their own. */
const examples = readdirSync(join(ROOT, "src"), { recursive: true })
  .filter((name) => name.endsWith(".ts") && !name.startsWith("queue"))
  .flatMap((name) =>
    [...textOf(`src/${name}`).matchAll(/@example\n(.*?)\*\//gs)].map(([, lines], index) => {
      const head = ["", "/io", "/metrics", "/plot"].map(
        (entry) => `Object.assign(globalThis, await import("toland${entry}"));\n`,
      );
      return {
        page: `src/${name}`,
        index,
        code: head.join("") + lines.replaceAll(/^ *\* ?/gm, ""),
      };
    }),
  );

test.for([...samplesIn("js"), ...examples])("$page, sample $index", async ({ code }, { skip }) => {
  skip(code.includes("toland/queue") && !redis);
  writeFileSync(join(folder, "sample.mjs"), code);
  const { stdout, ...rest } = await runNode(["sample.mjs"], {
    cwd: folder,
    env: { TOLAND_REDIS: redis?.url },
  });
  expect(rest).toEqual({ code: 0, stderr: "" });
  for (const [, printed] of code.matchAll(/\/\/ → (.*)/g))
    expect(stdout.split("\n")).toContain(printed);
});

test
  .skipIf(process.platform === "win32")
  .each(samplesIn("sh").filter(({ code }) => /^toland (?!worker)/m.test(code)))(
  "$page, commands $index",
  async ({ code }) => {
    const script = `set -e; toland() { "${process.execPath}" "${join(ROOT, "dist/cli/main.js")}" "$@"; }\n${code}`;
    expect(await run("sh", ["-c", script], { cwd: folder })).toMatchObject({ code: 0 });
  },
);

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-"),
  );

test.each(pages)("the links of %s lead somewhere", (page) => {
  const links = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
