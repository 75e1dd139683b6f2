// SVG as PNG. The renderer and its font come with the package, so a picture is the same everywhere.
import type * as Renderer from "@resvg/resvg-wasm";
import { mustBe, TolandError } from "../errors.js";
import { fromBase64 } from "../host/base64.js";
import { readPositive, readRecord } from "../validate/checks.js";

const FONT = "DejaVu Sans";
const MOST_PIXELS = 1e8;

let loading: Promise<{ renderer: typeof Renderer; fontBuffers: Uint8Array[] }> | undefined;

async function unpack(text: string): Promise<Uint8Array> {
  const stream = new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function load() {
  const renderer = require("@resvg/resvg-wasm") as typeof Renderer;
  // scripts/renderer.mjs writes this module.
  const files = require("./renderer-files.js") as string[];
  const [wasm, ...fontBuffers] = await Promise.all(files.map(unpack));
  await renderer.initWasm(wasm).catch((error: Error) => {
    // The application may use the same renderer.
    if (!error.message.includes("Already initialized")) throw error;
  });
  return { renderer, fontBuffers };
}

/**
 * A plot as the bytes of a PNG file, with `scale` pixels for each of the plot's; 2 by default.
 *
 * @example
 * const png = await toPng(plotCurves([{ y: [3, 1, 2] }]));
 */
export async function toPng(svg: string, options?: { scale?: number }): Promise<Uint8Array> {
  const scale = readPositive(readRecord(options, "options", ["scale"]).scale ?? 2, "options.scale");
  if (typeof svg !== "string") throw mustBe("svg", "the text of a plot", svg);
  const { renderer, fontBuffers } = await (loading ??= load());
  const font = { fontBuffers, defaultFontFamily: FONT, sansSerifFamily: FONT };
  let picture;
  try {
    picture = new renderer.Resvg(svg, { fitTo: { mode: "zoom", value: scale }, font });
  } catch {
    throw mustBe("svg", "the text of a plot", svg);
  }
  try {
    const [width, height] = [picture.width, picture.height].map((side) => side * scale);
    if (Math.min(width, height) < 1)
      throw mustBe("options.scale", "large enough for one pixel", scale);
    if (width * height > MOST_PIXELS)
      throw new TolandError(
        "LIMIT_EXCEEDED",
        `the picture would have over ${MOST_PIXELS} pixels; lower options.scale`,
      );
    const image = picture.render();
    const png = image.asPng();
    image.free();
    return png;
  } finally {
    picture.free();
  }
}
