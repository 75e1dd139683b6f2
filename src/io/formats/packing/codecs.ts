// The compression inside Parquet and Arrow files. Each codec is told how long its output is.
import { decompress as unzstd } from "fzstd";
import { checkUnpacked, type Limited } from "../../limits.js";
import { decodeAnyLz4, decodeBlock, decodeFrame } from "./lz4.js";
import { nodeModule } from "../../../host/runtime.js";

const { brotliDecompressSync, gunzipSync, gzipSync } = nodeModule("zlib");

export type Codec = (input: Uint8Array, length: number) => Uint8Array;

/** `fill` may return how many bytes it wrote. */
export function into(fill: (input: Uint8Array, output: Uint8Array) => unknown): Codec {
  return (input, length) => {
    const output = new Uint8Array(length);
    const written = fill(input, output);
    if (typeof written === "number" && written !== length) throw new RangeError("cut short");
    return output;
  };
}

export const CODECS = {
  gzip: (input, length) => gunzipSync(input, { maxOutputLength: length || 1 }),
  brotli: (input, length) => brotliDecompressSync(input, { maxOutputLength: length || 1 }),
  zstd: into(unzstd),
  lz4Block: into(decodeBlock),
  lz4Frame: into(decodeFrame),
  anyLz4: into(decodeAnyLz4),
} satisfies Record<string, Codec>;

/** gzip ends with it. Not every Node 20 has `zlib.crc32`. */
export function crc32(bytes: Uint8Array): number {
  const stored = gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}

/** Makes codecs that share one limit on their output. */
export function limiter(options: Limited): (codec: Codec) => Codec {
  let bytes = 0;
  return (codec) => (input, length) => {
    checkUnpacked((bytes += length), "binary", options);
    return codec(input, length);
  };
}
