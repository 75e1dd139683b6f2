// Writes what `toPng` draws with into a module, so that a bundle takes it along: resvg's WebAssembly
// and two fonts, gzipped and in base64.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { root } from "./compile.mjs";

const FILES = [
  "@resvg/resvg-wasm/index_bg.wasm",
  "@fontsource/dejavu-sans/files/dejavu-sans-latin-400-normal.woff2",
  "@fontsource/dejavu-sans/files/dejavu-sans-latin-700-normal.woff2",
];

export function inlineRenderer() {
  const read = (/** @type {string} */ file) =>
    readFileSync(createRequire(import.meta.url).resolve(file));
  const packed = FILES.map((file) => gzipSync(read(file)).toString("base64"));
  const notice = `resvg-js, unchanged, under the MPL-2.0: https://github.com/yisibl/resvg-js\n\nDejaVu Sans:\n${read("@fontsource/dejavu-sans/LICENSE")}`;
  const text = `/*! ${notice} */\nmodule.exports = ${JSON.stringify(packed)};\n`;
  writeFileSync(join(root, "dist", "plot", "renderer-files.js"), text);
}
