// Gives a generated landscape the colours of another, at the default blur and at a wider one.
import sharp from "sharp";
import { transport, transportMap } from "toland/sync";
import { document, element, text } from "../src/plot/svg.js";
import { save } from "./lib/save.js";
import { normals } from "./lib/shapes.js";

const raw = { width: 240, height: 160, channels: 3 } as const;
const SAMPLES = 2000;

/** A sky between two colours, a sun and two hills, with a camera's grain. */
async function landscape([high, low, far, near]: string[], seed: number): Promise<Float64Array> {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="240" height="160">
    <linearGradient id="sky" x2="0" y2="1"><stop stop-color="${high}"/><stop offset="0.7" stop-color="${low}"/></linearGradient>
    <linearGradient id="land" x2="0" y2="1"><stop stop-color="${far}"/><stop offset="1" stop-color="${near}"/></linearGradient>
    <rect width="240" height="160" fill="url(#sky)"/><circle cx="${70 * seed}" cy="${35 * seed}" r="14" fill="#fff6d8"/>
    <path d="M0 ${80 + 10 * seed}Q60 60 130 105T240 90V160H0Z" fill="url(#land)"/>
    <path d="M0 140Q${80 * seed} 100 240 145V160H0Z" fill="${near}"/></svg>`;
  const noise = normals(seed);
  const pixels = await sharp(Buffer.from(svg)).removeAlpha().raw().toBuffer();
  return Float64Array.from(pixels, (level) => level + 2 * noise());
}

/** The stride is prime, so that the sample falls in no column twice running. */
function sampleOf(colours: Float64Array) {
  const pixelAt = (s: number) => 3 * ((s * 7919) % (colours.length / 3));
  return Array.from({ length: SAMPLES }, (_, s) => colours.subarray(pixelAt(s), pixelAt(s) + 3));
}

async function main(): Promise<void> {
  const noon = await landscape(["#3f7fd0", "#cfe6f5", "#7fae62", "#2f6b30"], 1);
  const dusk = await landscape(["#38245e", "#f7963c", "#7a3b3f", "#1d1426"], 2);
  const [from, to] = [noon, dusk].map(sampleOf);
  const recoloured = (epsilon?: number) =>
    transportMap(to, transport(from, to, { epsilon }), { points: noon, dim: 3 }).points;
  const images = {
    image: noon,
    palette: dusk,
    "default ε": recoloured(),
    "ε = 2000": recoloured(2000),
  };
  const panels = Object.entries(images).map(async ([title, colours], p) => {
    const png = await sharp(Uint8ClampedArray.from(colours), { raw }).png().toBuffer();
    const [x, href] = [
      10 + p * (raw.width + 10),
      `data:image/png;base64,${png.toString("base64")}`,
    ];
    return (
      text(title, x, 18) +
      element("image", { x, y: 26, width: raw.width, height: raw.height, href })
    );
  });
  save(
    "colours",
    document(
      4 * raw.width + 50,
      raw.height + 36,
      "Colour transfer",
      (await Promise.all(panels)).join(""),
    ),
  );
}

void main();
