// Large files of plain rows, read straight into columns of numbers. It gives up on anything irregular,
// which the general reader then reads or refuses.
import { nodeModule } from "../../../host/runtime.js";
import type { CheckedOptions } from "../../options.js";
import { columnsOf, nameKey, Table } from "../../table/table.js";
import { HEAD_LENGTH, startTable } from "./csv.js";
import { looksLikeJson } from "./json.js";

const { isUtf8 } = nodeModule("buffer");

/** So much of the file is text at a time. */
const PIECE_BYTES = 1 << 16;
const [TAB, NEWLINE, RETURN, SPACE, QUOTE, MINUS, POINT, ZERO] = [9, 10, 13, 32, 34, 45, 46, 48];
/** Up to so many digits are exact in float64, as their power of ten is: one division rounds right. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));
const PLAIN_NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/** NaN for an empty cell. Nothing for any other spelling than the plainest, or for digits that would be lost. */
function plainNumber(cell: string): number | undefined {
  if (cell === "") return NaN;
  const number = Number(cell);
  // `Number` also reads blanks, 0x10 and Infinity.
  const isSure =
    number !== 0 && (cell.charCodeAt(0) > ZERO || cell.charCodeAt(0) === MINUS || cell[1] === ".");
  const isPlain = Math.abs(number) < 2 ** 53 && (isSure || PLAIN_NUMBER.test(cell));
  return isPlain ? number : undefined;
}

/** Reads rows of short decimals from the bytes, up to the first other row. Returns where that starts. */
function fillDecimals(body: Buffer, delimiter: number, columns: Float64Array[]) {
  for (let row = 0, at = 0; ; row++) {
    const from = at;
    for (let c = 0; c < columns.length; c++) {
      if (at >= body.length) return { from, row };
      const isNegative = body[at] === MINUS;
      if (isNegative) at++;
      let whole = 0;
      let digits = 0;
      let point = -1;
      let byte = 0;
      while (at < body.length) {
        byte = body[at++];
        if (byte >= ZERO && byte < ZERO + 10) {
          whole = 10 * whole + (byte - ZERO);
          digits++;
        } else if (byte === POINT && point < 0) point = digits;
        else break;
      }
      const isLast = c + 1 === columns.length;
      if (isLast && byte === RETURN) byte = body[at++];
      if (byte !== (isLast ? NEWLINE : delimiter) || digits === 0 || digits > EXACT_DIGITS)
        return { from, row };
      columns[c][row] =
        (isNegative ? -whole : whole) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
    }
  }
}

/** Returns a column that turned out to hold text, −1 once all is read, or nothing for an irregular row. */
function fill(
  body: Buffer,
  delimiter: string,
  columns: (Float64Array | string[])[],
): number | undefined {
  const numbers = columns.filter((column) => column instanceof Float64Array);
  let { from, row } =
    numbers.length === columns.length
      ? fillDecimals(body, delimiter.charCodeAt(0), numbers)
      : { from: 0, row: 0 };
  while (from < body.length) {
    const to = body.indexOf(NEWLINE, from + PIECE_BYTES) + 1 || body.length;
    const piece = body.toString("utf8", from, (from = to));
    const text = (piece.endsWith("\n") ? piece : `${piece}\n`).replaceAll("\r\n", "\n");
    if (text.includes("\r") || text.includes("\0")) return undefined;
    for (let at = 0; at < text.length; row++) {
      const lineEnd = text.indexOf("\n", at);
      let isBlank = true;
      for (let c = 0; c < columns.length; c++) {
        const isQuoted = text.charCodeAt(at) === QUOTE;
        const next = text.indexOf(delimiter, isQuoted ? text.indexOf('"', at + 1) : at);
        const end = c + 1 < columns.length ? next : lineEnd;
        if (c + 1 < columns.length !== (next >= 0 && next < lineEnd)) return undefined;
        if (isQuoted && (end < at + 2 || text.indexOf('"', at + 1) !== end - 1)) return undefined;
        const cell = isQuoted ? text.slice(at + 1, end - 1) : text.slice(at, end);
        const column = columns[c];
        if (Array.isArray(column)) {
          if (cell.includes('"') || /\d,\d/.test(cell)) return undefined;
          column[row] = cell.trim();
          isBlank &&= column[row] === "";
        } else {
          const number = plainNumber(cell);
          if (number === undefined) return c;
          column[row] = number;
          isBlank &&= cell === "";
        }
        at = end + 1;
      }
      if (isBlank) return undefined;
    }
  }
  return -1;
}

function countLines(body: Buffer): number {
  let count = 1;
  for (let at = 0; at < body.length; at++) if (body[at] === NEWLINE) count++;
  return count;
}

export function parsePlainCsv(
  data: Uint8Array | string,
  options: CheckedOptions,
): Table | undefined {
  const { encoding, format: stated, decimal, wide, by, bins, where } = options;
  if (data.length <= HEAD_LENGTH || encoding || stated === "json" || decimal === "," || wide)
    return undefined;
  const bytes =
    typeof data === "string"
      ? Buffer.from(data)
      : Buffer.from(data.buffer, data.byteOffset, data.length);
  const head = bytes
    .toString("utf8", 0, HEAD_LENGTH)
    .replace(/^\ufeff/, "")
    .replaceAll("\r\n", "\n");
  if (!isUtf8(bytes) || looksLikeJson(head) || /[\r\0]|^\s*[#<]|^"?sep=/i.test(head.slice(0, -1)))
    return undefined;
  const { builder, sample, delimiter, format } = startTable(head, options);
  const { names, first, notes } = builder.layout;
  // Between semicolons, 1.234 may be a thousand.
  if (![",", "\t", "|"].includes(delimiter) || sample.length <= first) return undefined;
  const width = names.length || sample[first].cells.length;
  const firstLine = sample[first].line;
  if (
    width < 2 &&
    sample.some(({ cells }) => plainNumber(cells[0]) === undefined && cells[0] !== names[0])
  )
    return undefined;
  if (sample.slice(0, first + 1).some(({ line }, r) => line !== r + 1)) return undefined;

  let [start, end] = [bytes[0] === 0xef && bytes[1] === 0xbb ? 3 : 0, bytes.length];
  for (let line = 1; line < firstLine; line++) start = bytes.indexOf(NEWLINE, start) + 1;
  while (bytes[end - 1] < SPACE && bytes[end - 1] !== TAB) end--;
  const body = bytes.subarray(start, end);
  const rowCount = countLines(body);
  if (rowCount * width > body.length + 1) return undefined;

  // Groups, bands and conditions go by how a cell is spelt.
  const spelt = [...by, bins, ...where.map(({ column }) => column)]
    .flatMap((name) => name ?? [])
    .map((name) => nameKey(String(name)));
  const columns = Array.from({ length: width }, (_, c) => {
    const isSpelt = [nameKey(names.at(c) ?? "\0"), String(c), String(width - c)].some((key) =>
      spelt.includes(key),
    );
    const isText = sample
      .slice(first, -1)
      .some(({ cells }) => plainNumber(cells.at(c) ?? "") === undefined);
    return isSpelt || isText ? new Array<string>(rowCount) : new Float64Array(rowCount);
  });
  // A late cell of text costs another reading. Many such columns would cost more than the general reader.
  for (let readings = 0; readings < 4; readings++) {
    const outcome = fill(body, delimiter, columns);
    if (outcome === undefined || (outcome >= 0 && width < 2)) break;
    if (outcome < 0)
      return Table.of(options.name, format, columnsOf(names, columns), {
        hasHeader: names.length > 0,
        placeOf: (row) => `line ${firstLine + row}`,
        notes,
        delimiter,
      });
    columns[outcome] = new Array<string>(rowCount);
  }
  return undefined;
}
