// This build has its own copies of Node's modules, which an ES module bundle could not require.
import { PNG } from "pngjs/browser";
import { invalid } from "../../../errors.js";
import { normalized, sum } from "../../../numeric/vectors.js";
import type { Grid } from "../../../types.js";
import { pixelMasses } from "../../grids.js";
import { checkCells } from "../../limits.js";
import type { Reading } from "../../measures.js";
import { type CheckedOptions, namedColumns } from "../../options.js";
import { emptyReport } from "../../report.js";
import { damaged } from "../signatures.js";
import { nodeModule } from "../../../host/runtime.js";

const { inflateSync } = nodeModule("zlib");

export type Image = Grid & Reading;

const SIGNATURE_BYTES = 8;
const DEPTH_AT = 24;
/** A chunk has its length and its type before its data, and a checksum after. */
const [CHUNK_HEAD, CHUNK_FRAME] = [8, 12];
const NEEDED_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];
/** Four channels of 16 bits, and as much again for the rows' own bytes. */
const MOST_BYTES_PER_PIXEL = 16;

/** The file without profiles, texts or frames, once it is known to unpack to no more than its size. */
function essentials(data: Uint8Array, options: CheckedOptions): Buffer {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  const pixels = bytes.readUInt32BE(16) * bytes.readUInt32BE(20);
  checkCells(2 * pixels, "binary", options, pixels);
  const [kept, packed] = [[bytes.subarray(0, SIGNATURE_BYTES)], [] as Buffer[]];
  for (let at = SIGNATURE_BYTES, type = ""; type !== "IEND";) {
    const chunk = bytes.subarray(at, at + CHUNK_FRAME + bytes.readUInt32BE(at));
    type = chunk.toString("latin1", 4, CHUNK_HEAD);
    if (NEEDED_CHUNKS.includes(type) && (type !== "IHDR" || at === SIGNATURE_BYTES))
      kept.push(chunk);
    if (type === "IDAT") packed.push(chunk.subarray(CHUNK_HEAD, CHUNK_HEAD - CHUNK_FRAME));
    at += chunk.length;
  }
  inflateSync(Buffer.concat(packed), { maxOutputLength: MOST_BYTES_PER_PIXEL * pixels });
  return Buffer.concat(kept);
}

/** Red, green, blue and opacity for each pixel, and the level of white. */
function decodePixels(bytes: Uint8Array, options: CheckedOptions) {
  try {
    const isDeep = bytes[DEPTH_AT] === 16;
    const { width, height, data } = PNG.sync.read(essentials(bytes, options), {
      skipRescale: isDeep,
    });
    return { width, height, samples: data, channels: 4, white: isDeep ? 2 ** 16 - 1 : 255 };
  } catch (error) {
    throw damaged(options.name, "PNG", error);
  }
}

/** Laid out as by `fromImage`: x to the right, y upwards, and one unit a pixel. */
export function readPng(bytes: Uint8Array, options: CheckedOptions): Image {
  const { name, invert = false } = options;
  if (namedColumns(options).length > 0 || options.wide)
    throw invalid(`${name} is an image, and has no columns or rows to choose from`);
  const { width, height, samples, channels, white } = decodePixels(bytes, options);
  const masses = pixelMasses(samples, channels, invert, white);
  const [shade, other] = invert ? ["dark", "false"] : ["light", "true"];
  if (sum(masses) === 0)
    throw invalid(`${name} has no ${shade} pixel; set options.invert = ${other}`);
  const grid = masses.map(
    (_, cell) => masses[(height - 1 - (cell % height)) * width + Math.floor(cell / height)],
  );
  const columns = ["x", "y"];
  const note = `its ${width} × ${height} pixels have their mass where they are ${shade}${invert ? "" : "; options.invert puts it where they are dark"}`;
  const report = { ...emptyReport("PNG", [note]), rows: grid.length, columns };
  return {
    grid: normalized(grid),
    shape: [width, height],
    origin: [0.5, 0.5],
    spacing: [1, 1],
    columns,
    report,
  };
}
