// The compression inside Parquet and Arrow files. Each codec is told how long its output is.
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { decompress as unzstd } from "fzstd";
import { decompressBlock, decompressFrame } from "lz4js";
import { checkUnpacked, type Limited } from "../limits.js";

export type Codec = (input: Uint8Array, length: number) => Uint8Array;

export function into(fill: (input: Uint8Array, output: Uint8Array) => unknown): Codec {
  return (input, length) => {
    const output = new Uint8Array(length);
    fill(input, output);
    return output;
  };
}

export const CODECS = {
  gzip: (input, length) => gunzipSync(input, { maxOutputLength: length || 1 }),
  brotli: (input, length) => brotliDecompressSync(input, { maxOutputLength: length || 1 }),
  zstd: into(unzstd),
  lz4Block: into((input, output) => decompressBlock(input, output, 0, input.length, 0)),
  lz4Frame: into(decompressFrame),
} satisfies Record<string, Codec>;

/** Makes codecs that share one limit on their output. */
export function limiter(options: Limited): (codec: Codec) => Codec {
  let bytes = 0;
  return (codec) => (input, length) => {
    checkUnpacked((bytes += length), "binary", options);
    return codec(input, length);
  };
}
