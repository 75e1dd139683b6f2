// What is stored in Redis. BullMQ keeps JSON, so typed arrays travel as little-endian base64.
import { endianness } from "node:os";
import { types } from "node:util";
import type { Job } from "../calls/job.js";
import { invalid, mustBe } from "../errors.js";
import type { Options } from "../options.js";
import { isRecord, readChoice } from "../validate/checks.js";

/**
 * Version 2 adds `{ $number }` for what JSON would turn into null. A body without one is still
 * written as version 1, so that workers of an earlier release can take it.
 */
const VERSIONS = { plain: 1, withInfinities: 2 };
const NOT_FINITE = ["Infinity", "-Infinity", "NaN"];
/** A job's log holds this line once its client has given it up. */
export const CANCELLED = "cancelled";

const DEEPEST = 8;
const ARRAYS = { $f64: Float64Array, $u32: Uint32Array };
/** No number, and no tag around an array, is longer in JSON. */
const LONGEST_SCALAR = 26;

export type Versioned = { version: number; body: unknown };

/** The body of a job's data. */
export interface Request {
  call: Job["call"];
  args: unknown[];
  options: Options;
  /** Run only this one of `options.starts`. */
  onlyStart?: number;
  reportsProgress: boolean;
}

export function seal(body: unknown): Versioned {
  const sealed: Versioned = { version: VERSIONS.plain, body: undefined };
  sealed.body = encode(body, sealed);
  return sealed;
}

/** At least the length of the body's JSON, once sealed. It makes no string, so any size will do. */
export function sealedBytes(value: unknown): number {
  if (ArrayBuffer.isView(value)) return LONGEST_SCALAR + Math.ceil((4 * value.byteLength) / 3);
  if (typeof value === "string") return Buffer.byteLength(JSON.stringify(value)) + 1;
  if (typeof value !== "object" || value === null) return LONGEST_SCALAR;
  const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
  return parts.reduce<number>((bytes, part) => bytes + sealedBytes(part), LONGEST_SCALAR);
}

export function open(versioned: unknown, place: string): unknown {
  if (!isRecord(versioned)) throw mustBe(place, "an object", versioned);
  if (!Object.values<unknown>(VERSIONS).includes(versioned.version))
    throw mustBe(`${place}.version`, "1 or 2, which this release reads", versioned.version);
  return decode(versioned.body, place, 0);
}

function toLittleEndian(bytes: Buffer, width: number): Buffer {
  if (endianness() === "LE") return bytes;
  return width === 8 ? bytes.swap64() : bytes.swap32();
}

/** It raises the version of `sealed` if the value needs that. */
function encode(value: unknown, sealed: Versioned): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) {
    sealed.version = VERSIONS.withInfinities;
    return { $number: String(value) };
  }
  // Under Jest, arrays from the pool's threads are no instances of this realm's classes.
  if (types.isFloat64Array(value) || types.isUint32Array(value)) {
    const bytes = toLittleEndian(Buffer.from(value.slice().buffer), value.BYTES_PER_ELEMENT);
    return { [types.isFloat64Array(value) ? "$f64" : "$u32"]: bytes.toString("base64") };
  }
  if (Array.isArray(value)) return value.map((part) => encode(part, sealed));
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => [key, encode(part, sealed)]),
  );
}

function decode(value: unknown, place: string, depth: number): unknown {
  if (depth > DEEPEST) throw invalid(`${place} is nested too deeply`);
  if (Array.isArray(value))
    return value.map((part, i) => decode(part, `${place}[${i}]`, depth + 1));
  if (!isRecord(value)) return value;
  if ("$number" in value) return Number(readChoice(value.$number, place, NOT_FINITE));
  for (const [tag, type] of Object.entries(ARRAYS)) {
    if (!(tag in value)) continue;
    const text = value[tag];
    const bytes = Buffer.from(typeof text === "string" ? text : "", "base64");
    if (bytes.toString("base64") !== text || bytes.length % type.BYTES_PER_ELEMENT !== 0) {
      throw mustBe(place, `base64 of ${type.BYTES_PER_ELEMENT}-byte numbers`, text);
    }
    return new type(new Uint8Array(toLittleEndian(bytes, type.BYTES_PER_ELEMENT)).buffer);
  }
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => [key, decode(part, `${place}.${key}`, depth + 1)]),
  );
}
