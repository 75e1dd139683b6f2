// What a file is, by its first bytes.
import { invalid, TolandError } from "../../errors.js";

const READ = {
  npy: "\x93NUMPY",
  gzip: "\x1f\x8b",
  zip: "PK\x03\x04",
  parquet: "PAR1\x15",
  arrow: "ARROW1",
  arrowStream: "\xff\xff\xff\xff",
  png: "\x89PNG",
};

const REFUSED = {
  "\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
  "\xff\xd8\xff": "a JPEG image; save it as PNG",
  GIF89a: "a GIF image; save it as PNG",
  "%PDF-": "a PDF document; save its table as CSV",
  "\x89HDF": "HDF5; save its array as .npy",
  "SQLite format": "an SQLite database; export its table as CSV",
  FEA1: "Feather of version 1; save it as Arrow or Parquet",
  "\x28\xb5\x2f\xfd": "packed with Zstandard; unpack it, or use gzip",
  "\xfd7zXZ": "packed with xz; unpack it, or use gzip",
  BZh91AY: "packed with bzip2; unpack it, or use gzip",
};

export type Signature = keyof typeof READ;

function startsWith(bytes: Uint8Array, text: string): boolean {
  return Buffer.from(text, "latin1").equals(bytes.subarray(0, text.length));
}

/** Nothing for text. */
export function signatureOf(data: Uint8Array | string): Signature | undefined {
  if (typeof data === "string") return undefined;
  return (Object.keys(READ) as Signature[]).find((name) => startsWith(data, READ[name]));
}

export function refuseOtherFormats(bytes: Uint8Array, source: string): void {
  const known = Object.entries(REFUSED).find(([start]) => startsWith(bytes, start));
  if (known) throw invalid(`${source} is ${known[1]}`);
}

/** A library's own words stay in `cause`. */
export function damaged(source: string, format: string, cause: unknown): TolandError {
  if (cause instanceof TolandError) return cause;
  const message = `${source} cannot be read as ${format}: it is damaged or cut short`;
  const { message: words = "" } = Object(cause) as Partial<Error>;
  if (/unsupported|not supported|unknown compression/i.test(words))
    return new TolandError(
      "INVALID_INPUT",
      `${source} uses a feature of ${format} that cannot be read: ${words.slice(0, 120)}`,
      { cause },
    );
  return new TolandError("INVALID_INPUT", message, { cause });
}
