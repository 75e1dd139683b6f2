import { invalid, mustBe } from "../../../errors.js";

export interface Text {
  text: string;
  /** Whether the bytes were no Unicode, and Windows-1252 was assumed. */
  guessed: boolean;
}

function decodeAs(bytes: Uint8Array, encoding: string): string | undefined {
  let decoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    throw mustBe("options.encoding", 'an encoding such as "windows-1252"', encoding);
  }
  try {
    // Streaming avoids a shortcut by which some releases of Node read Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** UTF-16 shows in its byte-order mark or, in a table of numbers, in every other byte being 0. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 4096);
  const zeros = (parity: number) =>
    head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > head.length / 4) return "utf-16le";
  return zeros(0) > head.length / 4 ? "utf-16be" : undefined;
}

export function decode(data: Uint8Array | string, source: string, encoding?: string): Text {
  if (typeof data === "string") return { text: data.replace(/^\ufeff+/, ""), guessed: false };
  const stated = markedEncoding(data) ?? encoding;
  const strict = decodeAs(data, stated ?? "utf-8");
  const text = strict ?? (stated ? undefined : decodeAs(data, "windows-1252"));
  if (text?.includes("\0")) {
    throw invalid(`${source} is not text in a known encoding; save it as CSV, JSON or .npy`);
  }
  if (text === undefined)
    throw invalid(`${source} is not valid ${stated ?? "text"}; check options.encoding`);
  // DOS ends a text with Ctrl-Z.
  const end = text.endsWith("\u001a") ? -1 : undefined;
  return { text: text.slice(0, end).replace(/^\ufeff+/, ""), guessed: strict === undefined };
}
