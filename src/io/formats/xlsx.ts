import { describe, invalid } from "../../errors.js";
import { textOf } from "../cells/dates.js";
import { isNumeric } from "../cells/numbers.js";
import { checkCells } from "../limits.js";
import type { CheckedOptions } from "../options.js";
import { listed, nameKey, type Table } from "../table/table.js";
import { type Row, SAMPLED_ROWS } from "./layout.js";
import { TableBuilder } from "./rows.js";
import { damaged } from "./signatures.js";
import type { Archive } from "./zip.js";

/** A sheet is read as the whole rectangle up to its last cell, however empty that is. */
function cellsSpanned(xml: Uint8Array): number {
  let [rows, columns] = [0, 1];
  const text = Buffer.from(xml).toString("latin1");
  for (const [, letters, digits] of text.matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
    rows = Math.max(rows, Number(digits));
    columns = Math.max(
      columns,
      [...letters].reduce((place, letter) => 26 * place + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * columns;
}

/** The rows that are not blank. */
function rowsOf(data: unknown[][]): Row[] {
  const rows = data.map((own, index) => {
    const cells = own.map((cell) => (cell === null ? "" : textOf(cell).trim()));
    while (cells.at(-1) === "") cells.pop();
    return { cells, line: index + 1 };
  });
  return rows.filter(({ cells }) => cells.length > 0);
}

export async function readXlsx(archive: Archive, options: CheckedOptions): Promise<Table> {
  const { parts, stored } = archive.workbookParts();
  checkCells(
    Object.values(parts).reduce((cells, xml) => cells + cellsSpanned(xml), 0),
    "text",
    options,
  );
  const { default: readWorkbook } = await import("read-excel-file/node");
  const sheets = await readWorkbook(Buffer.from(stored)).catch((error: unknown) => {
    throw damaged(options.name, "xlsx", error);
  });
  const names = sheets.map(({ sheet }) => describe(sheet));
  const { sheet: asked } = options;
  const withNumbers = sheets.filter(({ data }) => data.some((row) => row.some(isNumeric)));
  const chosen =
    asked === undefined
      ? withNumbers.at(0)
      : sheets.find(({ sheet }) => nameKey(sheet) === nameKey(asked));
  if (!chosen)
    throw invalid(
      `${options.name} has no sheet ${asked === undefined ? "with numbers" : describe(asked)} among ${listed(names)}`,
    );
  const hasChoice = asked === undefined && sheets.length > 1;
  const notes = hasChoice
    ? [
        `the sheet ${describe(chosen.sheet)} was read, of ${listed(names)}; options.sheet chooses another`,
      ]
    : [];
  const rows = rowsOf(chosen.data);
  const builder = new TableBuilder(rows.slice(0, SAMPLED_ROWS), options, "row");
  for (const row of rows) builder.add(row);
  return builder.finish({ format: "xlsx", notes });
}
