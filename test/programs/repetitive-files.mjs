// Inputs on which a careless pattern or loop takes quadratic time or memory.
import { TolandError } from "toland/sync";
import { parseMeasure, parseSeries } from "toland/io";

const many = (text) => text.repeat(50_000 / text.length);
const numbered = (write) => Array.from({ length: 10_000 }, (_, k) => write(k));
const INPUTS = [
  ...[
    " ",
    "\n",
    "\r",
    '"',
    ",",
    "1,",
    "[",
    '{"a":',
    "1",
    "0-",
    "(",
    "$",
    "a",
    "1 ",
    "NaN,",
    "a\n",
    "x.",
  ].flatMap((text) => [many(text), `x,y\n1,${many(text)}!\n`, `x,${many(text)}\n1,2\n`]),
  `${numbered((k) => `c${k}`)}\n${many("1\n")}`,
  `x,y\n${numbered((k) => `${k}-${k},1`).join("\n")}`,
  `${numbered((k) => k)}\n${numbered(() => 1)}`,
  JSON.stringify([{ v: numbered(() => 1) }, ...numbered(() => ({}))]),
  JSON.stringify(numbered((k) => ({ [`k${k}`]: 1 }))),
];

for (const input of INPUTS) {
  for (const options of [{}, { bins: 0, dropMissing: true }, { by: 1 }, { wide: true }]) {
    try {
      (options.by || options.wide ? parseSeries : parseMeasure)(input, {
        ...options,
        maxBytes: 1e6,
      });
    } catch (error) {
      if (!(error instanceof TolandError)) throw error;
    }
  }
}
