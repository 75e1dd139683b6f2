// JSON whose lists of samples are too long for one string, or to hold as an array.
import { invalid } from "../../errors.js";
import type { Measure } from "../../types.js";

/** A list is long from this many bytes, and is then parsed in pieces of this size. */
const PIECE_BYTES = 1 << 20;
/** A long list keeps 12 bits after each number's leading one, which is within 0.013%. */
const DROPPED_BITS = 20 - 12;
const KEY = '"samples"';
const MARK = "\u0000long list";

export class LongList {
  constructor(private readonly bytes: Buffer) {}

  /** How often each rounded value occurs. */
  tally(place: string): Measure {
    const { bytes } = this;
    const counts = new Map<number, number>();
    const view = new DataView(new ArrayBuffer(8));
    for (let start = 0, end: number; start < bytes.length; start = end + 1) {
      end = bytes.indexOf(",", start + PIECE_BYTES);
      if (end < 0) end = bytes.length;
      for (const value of parsePiece(bytes.toString("latin1", start, end), place)) {
        if (typeof value !== "number" || !(value >= 0 && value < Infinity))
          throw invalid(`${place}: its samples must be finite numbers ≥ 0`);
        view.setFloat64(0, Math.abs(value));
        const key = (view.getUint32(0) + (1 << (DROPPED_BITS - 1))) >>> DROPPED_BITS;
        counts.set(key, (counts.get(key) ?? 0) + 1);
      }
    }
    view.setUint32(4, 0);
    const valueOf = (key: number) => (view.setUint32(0, key << DROPPED_BITS), view.getFloat64(0));
    return {
      points: Float64Array.from(counts.keys(), valueOf),
      dim: 1,
      masses: Float64Array.from(counts.values()),
    };
  }
}

function parsePiece(text: string, place: string): unknown[] {
  try {
    return JSON.parse(`[${text}]`) as unknown[];
  } catch {
    throw invalid(`${place}: its list of samples is not valid JSON`);
  }
}

/** The bytes with a mark for each long list of samples, and the reviver that puts a `LongList` there. */
export function withoutLongLists(given: Uint8Array) {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  const [parts, lists]: [Buffer[], LongList[]] = [[], []];
  let copied = 0;
  for (let at = bytes.indexOf(KEY); at >= 0; at = bytes.indexOf(KEY, at)) {
    at += KEY.length;
    const opening = /^\s*:\s*\[(?=\s*\d)/.exec(bytes.toString("latin1", at, at + 256));
    if (!opening) continue;
    const start = at + opening[0].length;
    const end = bytes.indexOf("]", start);
    if (end < 0) break;
    at = end;
    if (end - start < PIECE_BYTES) continue;
    parts.push(
      bytes.subarray(copied, start),
      Buffer.from(`${JSON.stringify(MARK)},${lists.length}`),
    );
    lists.push(new LongList(bytes.subarray(start, end)));
    copied = end;
  }
  const revive = (_: string, value: unknown) =>
    Array.isArray(value) && value[0] === MARK ? lists[value[1] as number] : value;
  return lists.length === 0
    ? { bytes }
    : { bytes: Buffer.concat([...parts, bytes.subarray(copied)]), revive };
}
