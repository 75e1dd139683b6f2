// LZ4's block and frame formats, and their checksum xxHash32, by the specifications in the LZ4 and
// xxHash repositories. Each function throws on anything that breaks them.
const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const FRAME_MAGIC = 0x184d2204;
const FLAGS = { blockChecksums: 16, contentSize: 8, contentChecksum: 4, dictionary: 1 };

const viewOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const turned = (x: number, by: number) => (x << by) | (x >>> (32 - by));

function xxHash32(data: Uint8Array): number {
  const bytes = viewOf(data);
  const lanes = Int32Array.of(P1 + P2, P2, 0, -P1);
  let at = 0;
  for (; at < bytes.length - (bytes.length % 16); at += 4) {
    const lane = (at >> 2) & 3;
    lanes[lane] = Math.imul(turned(lanes[lane] + Math.imul(bytes.readInt32LE(at), P2), 13), P1);
  }
  let hash =
    bytes.length +
    (at > 0 ? [1, 7, 12, 18].reduce((sum, by, k) => sum + turned(lanes[k], by), 0) : P5);
  for (; at + 4 <= bytes.length; at += 4)
    hash = Math.imul(turned(hash + Math.imul(bytes.readInt32LE(at), P3), 17), P4);
  for (; at < bytes.length; at++) hash = Math.imul(turned(hash + Math.imul(bytes[at], P5), 11), P1);
  hash = Math.imul(hash ^ (hash >>> 15), P2);
  hash = Math.imul(hash ^ (hash >>> 13), P3);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** Writes from `to` on, and returns where it ended. */
export function decodeBlock(input: Uint8Array, output: Uint8Array, to = 0): number {
  let at = 0;
  const lengthFrom = (nibble: number) => {
    for (let more = nibble === 15; more; more = input[at++] === 255) nibble += input[at];
    return nibble;
  };
  while (at < input.length) {
    const token = input[at++];
    const literals = lengthFrom(token >> 4);
    if (!(at + literals <= input.length && to + literals <= output.length))
      throw new RangeError("too many literals");
    for (const end = at + literals; at < end;) output[to++] = input[at++];
    if (at === input.length) break;
    const back = input[at++] + 256 * input[at++];
    const end = to + 4 + lengthFrom(token & 15);
    if (!(back > 0 && back <= to && end <= output.length))
      throw new RangeError("an impossible match");
    for (; to < end; to++) output[to] = output[to - back];
  }
  return to;
}

export function decodeFrame(input: Uint8Array, output: Uint8Array): number {
  const bytes = viewOf(input);
  const has = (flag: number) => (bytes[4] & flag) !== 0;
  if (bytes.readUInt32LE(0) !== FRAME_MAGIC) throw new RangeError("no LZ4 frame");
  if (has(FLAGS.dictionary)) throw new RangeError("an LZ4 dictionary is not supported");
  let [at, to] = [has(FLAGS.contentSize) ? 15 : 7, 0];
  const next = () => bytes.readUInt32LE((at += 4) - 4);
  for (let size = next(); size !== 0; size = next()) {
    // The highest bit marks a block that is stored as it is.
    const block = bytes.subarray(at, (at += size & 0x7fffffff));
    if (has(FLAGS.blockChecksums) && next() !== xxHash32(block))
      throw new RangeError("a wrong checksum");
    if (size >>> 31) output.set(block, to);
    to = size >>> 31 ? to + block.length : decodeBlock(block, output, to);
  }
  if (has(FLAGS.contentChecksum) && next() !== xxHash32(output.subarray(0, to)))
    throw new RangeError("a wrong checksum");
  return to;
}

/** Parquet's older "LZ4": blocks behind their two sizes as Hadoop writes them, a frame, or one bare block. */
export function decodeAnyLz4(input: Uint8Array, output: Uint8Array): number {
  const bytes = viewOf(input);
  const blocks: Uint8Array[] = [];
  let [at, total] = [0, 0];
  for (; at + 8 <= bytes.length; at += 8 + bytes.readUInt32BE(at + 4)) {
    total += bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at + 4)));
  }
  if (at === bytes.length && total === output.length)
    return blocks.reduce((to, block) => decodeBlock(block, output, to), 0);
  return bytes.length > 4 && bytes.readUInt32LE(0) === FRAME_MAGIC
    ? decodeFrame(input, output)
    : decodeBlock(input, output);
}
