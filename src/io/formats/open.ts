// Finds a file's format, and hands it to its reader. Each library is loaded when its format comes.
/* eslint-disable @typescript-eslint/no-require-imports -- parseMeasure cannot wait for an import */
import { invalid, mustBe } from "../../errors.js";
import { nodeModule } from "../../host/runtime.js";
import { recogniseText, refuseAsTable, refuseSummary } from "../benchmarks/recognise.js";
import { checkSize, type Kind, type Limited, mostBytes, tooLarge } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { Table } from "../table/table.js";
import type * as Arrow from "./binary/arrow.js";
import { parseCsv } from "./text/csv.js";
import { decode } from "./text/decode.js";
import { looksLikeJson, parseJson } from "./text/json.js";
import { fromMonitoringText } from "./text/monitoring.js";
import { parseNpy } from "./binary/npy.js";
import { parsePlainCsv } from "./text/plain-csv.js";
import type * as Png from "./binary/png.js";
import type { Image } from "./binary/png.js";
import { damaged, refuseOtherFormats, signatureOf } from "./signatures.js";
import type * as Xlsx from "./binary/xlsx.js";
import type * as Zip from "./packing/zip.js";

const { constants, gunzipSync } = nodeModule("zlib");

/** A file in a wrapper in a wrapper is likely; deeper ones can go on for ever. */
const MOST_WRAPPERS = 2;
/** Enough of a gzip stream to hold its header and the first bytes within. */
const GZIP_HEAD = 4096;

/** Enough of a text to hold its header. */
const TEXT_HEAD = 4096;

/** A format whose reader must be waited for. */
interface Deferred {
  format: string;
  read(): Promise<Table | Image> | Table | Image;
}

export const kindOf = (data: Uint8Array | string): Kind => (signatureOf(data) ? "binary" : "text");

export function gunzip(
  bytes: Uint8Array,
  options: Limited,
  classify: (head: Uint8Array) => Kind = kindOf,
): Uint8Array {
  let kind: Kind = "text";
  try {
    kind = classify(
      gunzipSync(bytes.subarray(0, GZIP_HEAD), { finishFlush: constants.Z_SYNC_FLUSH }),
    );
    return gunzipSync(bytes, { maxOutputLength: Math.min(mostBytes(kind, options), 2 ** 32) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE")
      throw tooLarge(kind, options, " once unpacked");
    throw damaged(options.name, "gzip", error);
  }
}

function openText(data: Uint8Array | string, options: CheckedOptions): Table {
  const { name, format, encoding } = options;
  if (format === "npy") throw invalid(`${name} is not an .npy file`);
  if (typeof data !== "string") refuseOtherFormats(data, name);
  const head =
    typeof data === "string"
      ? data.slice(0, TEXT_HEAD)
      : Buffer.from(data.subarray(0, TEXT_HEAD)).toString();
  refuseSummary(head, options);
  const plain = parsePlainCsv(data, options);
  if (plain) return plain;
  const text = decode(data, name, encoding);
  if (/^\s*<(?:!doctype|html|\?xml)/i.test(text.text.slice(0, 200)))
    throw invalid(
      `${name} is a web page or XML, and no table; if it was downloaded, check the address`,
    );
  const preamble = /^\s*(```|\/[/*]).*\s*/.exec(text.text.slice(0, 4096));
  if (preamble && looksLikeJson(text.text.slice(preamble[0].length)))
    throw invalid(
      `${name}, line 1: JSON cannot start with ${preamble[1] === "```" ? "a Markdown fence" : "a comment"}; remove it`,
    );
  const isJson = format ? format === "json" : looksLikeJson(text.text);
  if (isJson) return parseJson(text.text, options);
  refuseAsTable(recogniseText(text.text), options);
  return fromMonitoringText(text.text, options) ?? parseCsv(text, options);
}

function open(data: unknown, options: CheckedOptions, wrappers = 0): Table | Deferred {
  if (typeof data !== "string" && !(data instanceof Uint8Array))
    throw mustBe("data", "a string or bytes", data);
  checkSize(data.length, kindOf(data), options);
  const signature = signatureOf(data);
  if (typeof data === "string" || !signature) return openText(data, options);
  if (wrappers > MOST_WRAPPERS) throw invalid(`${options.name} is packed too many times over`);
  switch (signature) {
    case "npy":
      return parseNpy(data, options);
    case "gzip":
      return open(gunzip(data, options), options, wrappers + 1);
    case "arrow":
    case "arrowStream":
      return (require("./binary/arrow.js") as typeof Arrow).parseArrow(data, options);
    case "parquet":
      return {
        format: "Parquet",
        read: async () => (await import("./binary/parquet.js")).readParquet(data, options),
      };
    case "png":
      return {
        format: "PNG",
        read: () => (require("./binary/png.js") as typeof Png).readPng(data, options),
      };
    case "zip": {
      const { Archive } = require("./packing/zip.js") as typeof Zip;
      const archive = new Archive(data, options);
      if (archive.isWorkbook)
        return {
          format: "xlsx",
          read: () => (require("./binary/xlsx.js") as typeof Xlsx).readXlsx(archive, options),
        };
      return archive.isNpz ? archive.asNpz() : open(archive.onlyFile(), options, wrappers + 1);
    }
  }
}

/** `instead` is the function that can wait. */
export function openNow(data: unknown, options: CheckedOptions, instead: string): Table {
  const opened = open(data, options);
  if (opened instanceof Table) return opened;
  throw invalid(
    `${options.name} is ${opened.format}, which cannot be read at once; pass the same bytes to ${instead}`,
  );
}

export async function openAny(data: Uint8Array, options: CheckedOptions): Promise<Table | Image> {
  const opened = open(data, options);
  return opened instanceof Table ? opened : opened.read();
}
