// The stored values of a workbook's cells, by ECMA-376, part 1, section 18.
import { SaxesParser } from "saxes";
import { describe, invalid } from "../../../errors.js";
import { textOf } from "../../cells/dates.js";
import { isNumeric } from "../../cells/numbers.js";
import { checkCells } from "../../limits.js";
import type { CheckedOptions } from "../../options.js";
import { listed, nameKey, type Table } from "../../table/table.js";
import { decode } from "../text/decode.js";
import { type Row, SAMPLED_ROWS } from "../text/layout.js";
import { TableBuilder } from "../text/rows.js";
import { damaged } from "../signatures.js";
import { timeOfDay } from "./typed-columns.js";
import type { Archive } from "../packing/zip.js";
import { nodeModule } from "../../../host/runtime.js";

const { posix } = nodeModule("path");

type Attributes = Record<string, string | undefined>;
/** Hears of each element as it closes, with its own text and the elements around it. */
type Visit = (name: string, attributes: Attributes, text: string, around: string[]) => void;

const DAY = 86_400_000;
/** The formats that have a number instead of a code. Elapsed hours, 46, are a quantity. */
const BUILT_IN = {
  date: /^(?:1[4-7]|22|2[7-9]|3[016]|5[0-8])$/,
  time: /^(?:1[89]|2[01]|3[2-5]|4[57])$/,
};

function kindOfFormat(id = "0", code?: string): "date" | "time" | undefined {
  if (code === undefined)
    return BUILT_IN.date.test(id) ? "date" : BUILT_IN.time.test(id) ? "time" : undefined;
  if (/\[(?:h+|m+|s+)\]/i.test(code)) return undefined;
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|General|AM\/PM/gi, "");
  return /[dy]/i.test(letters)
    ? "date"
    : /[hs]/i.test(letters)
      ? "time"
      : /m/i.test(letters)
        ? "date"
        : undefined;
}

class Workbook {
  readonly sheets: { name: string; path: string }[] = [];
  private readonly strings: string[] = [];
  private readonly styles: ReturnType<typeof kindOfFormat>[] = [];
  private isFrom1904 = false;

  constructor(
    private readonly archive: Archive,
    private readonly options: CheckedOptions,
  ) {
    const parts: { id?: string; type: string; path: string }[] = [];
    this.walk("xl/_rels/workbook.xml.rels", (_, { Id: id, Type = "", Target = "" }) =>
      parts.push({ id, type: posix.basename(Type), path: posix.resolve("/xl", Target).slice(1) }),
    );
    this.walk("xl/workbook.xml", (name, attributes) => {
      if (name === "workbookPr") this.isFrom1904 ||= /^(?:1|true)$/.test(attributes.date1904 ?? "");
      const id = Object.entries(attributes).find(([key]) => key.endsWith(":id"))?.[1];
      const part = name === "sheet" ? parts.find((one) => one.id === id) : undefined;
      if (part?.type === "worksheet")
        this.sheets.push({ name: attributes.name ?? "", path: part.path });
    });
    const pathOf = (type: string) => parts.find((part) => part.type === type)?.path ?? "";
    let pieces = "";
    this.walk(pathOf("sharedStrings"), (name, _, text, around) => {
      if (name === "t" && !around.includes("rPh")) pieces += text;
      if (name !== "si") return;
      this.strings.push(pieces);
      pieces = "";
    });
    const codes = new Map<string | undefined, string | undefined>();
    this.walk(pathOf("styles"), (name, { numFmtId, formatCode }, _, around) => {
      if (around.at(-1) === "numFmts") codes.set(numFmtId, formatCode);
      if (name === "xf" && around.at(-1) === "cellXfs")
        this.styles.push(kindOfFormat(numFmtId, codes.get(numFmtId)));
    });
  }

  /** The rows that are not blank. Formatting alone makes no cell. */
  rowsOf(path: string): Row[] {
    const rows: Row[] = [];
    let [cells, column, line, total] = [[] as string[], 0, 0, 0];
    let stored: string | undefined;
    this.walk(path, (name, attributes, text, around) => {
      if ((name === "v" || name === "t") && around.includes("c") && !around.includes("rPh"))
        stored = (stored ?? "") + text;
      if (name === "c") {
        const letters = /^[A-Z]{1,3}/.exec(attributes.r ?? "")?.[0] ?? "";
        column =
          [...letters].reduce((place, letter) => 26 * place + letter.charCodeAt(0) - 64, 0) ||
          column + 1;
        const cell = stored ? this.cellOf(stored, attributes).trim() : "";
        while (cell && cells.length < column) cells.push("");
        if (cell) cells[column - 1] = cell;
        stored = undefined;
      }
      if (name !== "row") return;
      line = Number(attributes.r) || line + 1;
      checkCells((total += cells.length), "text", this.options);
      if (cells.length > 0) rows.push({ cells, line });
      [cells, column] = [[], 0];
    });
    return rows;
  }

  /** An error such as #DIV/0! stays as its text. Dates have no time zone, and are read as UTC. */
  private cellOf(stored: string, { t: type = "n", s: style }: Attributes): string {
    if (type === "s") return this.strings[Number(stored)].toString();
    if (type === "b") return String(stored === "1");
    const days = type === "n" ? Number(stored) : NaN;
    if (!Number.isFinite(days)) return stored;
    const kind = days >= 0 ? this.styles.at(Number(style ?? 0)) : undefined;
    if (!kind) return /^-?\d+$/.test(stored) ? stored : String(days);
    if (kind === "time" && days < 1) return timeOfDay((days * DAY) / 1000);
    // The older system counts a 29 February 1900 that never was.
    const start = this.isFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
    return textOf(new Date(start + Math.round(days * DAY)));
  }

  private walk(path: string, visit: Visit): void {
    const bytes = this.archive.unpack(path, "text");
    if (bytes.length === 0) return;
    const parser = new SaxesParser({ position: false, xmlns: false });
    const around: string[] = [];
    let text = "";
    parser.on("opentag", ({ name }) => {
      around.push(name.slice(name.indexOf(":") + 1));
      text = "";
    });
    parser.on("text", (more) => (text += more));
    parser.on("cdata", (more) => (text += more));
    parser.on("closetag", ({ attributes }) => visit(around.pop() ?? "", attributes, text, around));
    parser.write(decode(bytes, this.options.name).text).close();
  }
}

export function readXlsx(archive: Archive, options: CheckedOptions): Table {
  const { name: source, sheet: asked } = options;
  try {
    const workbook = new Workbook(archive, options);
    const names = listed(workbook.sheets.map(({ name }) => describe(name)));
    for (const { name, path } of workbook.sheets) {
      const rows =
        asked === undefined || nameKey(name) === nameKey(asked) ? workbook.rowsOf(path) : undefined;
      if (!rows || (asked === undefined && !rows.some(({ cells }) => cells.some(isNumeric))))
        continue;
      const builder = new TableBuilder(rows.slice(0, SAMPLED_ROWS), options, "row");
      for (const row of rows) builder.add(row);
      const hasChoice = asked === undefined && workbook.sheets.length > 1;
      const note = `the sheet ${describe(name)} was read, of ${names}; options.sheet chooses another`;
      return builder.finish({ format: "xlsx", notes: hasChoice ? [note] : [] });
    }
    throw invalid(
      `${source} has no sheet ${asked === undefined ? "with numbers" : describe(asked)} among ${names}`,
    );
  } catch (error) {
    throw damaged(source, "xlsx", error);
  }
}
