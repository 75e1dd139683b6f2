import { invalid, messageOf, TolandError } from "../errors.js";
import { nodeModule } from "../host/runtime.js";
import { kindOf, openAny } from "./formats/open.js";
import type { Image } from "./formats/binary/png.js";
import { checkSize, type Kind, type Limited } from "./limits.js";
import type { CheckedOptions } from "./options.js";
import type { Table } from "./table/table.js";

const { randomUUID } = nodeModule("crypto");
const { createReadStream } = nodeModule("fs");
const { access, chmod, constants, realpath, rename, rm, stat, writeFile } =
  nodeModule("fs").promises;
const paths = nodeModule("path");

/** A path, a stream such as `process.stdin`, or a file's bytes. */
export type Source = string | AsyncIterable<Uint8Array | string> | Uint8Array;

/** Enough of a file to tell its format by. */
const HEAD_BYTES = 16;

export const nameOf = (source: Source) => (typeof source === "string" ? source : undefined);

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
};

function fileError(verb: string, name: string, error: unknown): TolandError {
  if (error instanceof TolandError) return error;
  const { code = "" } = error as NodeJS.ErrnoException;
  return new TolandError(
    "INVALID_INPUT",
    `cannot ${verb} ${name}: ${CAUSES[code] ?? messageOf(error)}`,
    { cause: error },
  );
}

/** Reads to the end, but stops as soon as the size is known to be too large. */
export async function readBytes(
  source: Source,
  options: Limited,
  classify: (head: Uint8Array) => Kind = kindOf,
): Promise<Uint8Array> {
  if (source instanceof Uint8Array) return source;
  try {
    const size = typeof source === "string" ? (await stat(source)).size : 0;
    // A file of known size is gathered in place, and so held only once.
    let whole: Buffer | undefined;
    const stream: AsyncIterable<Uint8Array | string> =
      typeof source === "string" ? createReadStream(source) : source;
    const chunks: Uint8Array[] = [];
    let [length, placed] = [0, 0];
    let head = Buffer.alloc(0);
    for await (const chunk of stream) {
      chunks.push(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      length += chunks[chunks.length - 1].length;
      if (head.length < HEAD_BYTES) head = Buffer.concat(chunks, Math.min(length, HEAD_BYTES));
      checkSize(Math.max(size, length), classify(head), options);
      if (length > size || head.length < HEAD_BYTES) continue;
      whole ??= Buffer.allocUnsafeSlow(size);
      for (const piece of chunks.splice(0))
        whole.set(piece, (placed += piece.length) - piece.length);
    }
    return whole && chunks.length === 0
      ? whole.subarray(0, placed)
      : Buffer.concat([whole?.subarray(0, placed) ?? Buffer.of(), ...chunks]);
  } catch (error) {
    throw fileError("read", options.name, error);
  }
}

export async function openSource(source: Source, options: CheckedOptions): Promise<Table | Image> {
  return openAny(await readBytes(source, options), options);
}

/** Refuses a path that plainly cannot be written, before any work is done for it. */
export async function checkWritable(path: string): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    if (existing?.isDirectory()) throw invalid(`cannot write ${path}: ${CAUSES.EISDIR}`);
    if (!existing) await access(paths.dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Writes each file beside its place, and only then moves them all in: none is ever half written. */
export async function writeFiles(
  files: { path: string; content: string | Uint8Array }[],
): Promise<void> {
  const staged: { path: string; temporary: string; target: string }[] = [];
  let current = "";
  try {
    for (const { path, content } of files) {
      current = path;
      const existing = await stat(path).catch(() => undefined);
      if (existing?.isDirectory()) throw invalid(`cannot write ${path}: ${CAUSES.EISDIR}`);
      if (existing && !existing.isFile()) {
        await writeFile(path, content); // a pipe or a device cannot be replaced
        continue;
      }
      const target = existing ? await realpath(path) : path;
      const temporary = paths.join(
        paths.dirname(target),
        `.${paths.basename(target).slice(0, 50)}.${randomUUID()}`,
      );
      staged.push({ path, temporary, target });
      await writeFile(temporary, content, { flush: true });
      if (existing) await chmod(temporary, existing.mode);
    }
    for (const { path, temporary, target } of staged) {
      current = path;
      await rename(temporary, target);
    }
  } catch (error) {
    await Promise.allSettled(staged.map(({ temporary }) => rm(temporary, { force: true })));
    throw fileError("write", current, error);
  }
}
