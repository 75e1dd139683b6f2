import { invalid } from "../../../errors.js";
import { isNumeric } from "../../cells/numbers.js";
import { checkCells } from "../../limits.js";
import type { CheckedOptions } from "../../options.js";
import { columnsOf, Table, type TableParts } from "../../table/table.js";
import { findLayout, type Layout, type Row, type Spelling } from "./layout.js";

const FOOTNOTE = /^(?:(?:data )?sources?\b|notes?\b|[#*†©]|\(?\w\) )/i;

/** Gathers the rows of a text file or a sheet into a table. */
export class TableBuilder {
  readonly layout: Layout;
  private readonly columns: string[][];
  private readonly lines: number[] = [];
  private seen = 0;
  private blankRows = 0;
  /** The row from which nothing but footnotes has come. */
  private footer?: number;

  /** `unit` is what the format calls a row. */
  constructor(
    sample: Row[],
    private readonly options: CheckedOptions,
    private readonly unit: string,
    spelling: Spelling = {},
  ) {
    this.layout = findLayout(sample, options, unit, spelling);
    this.columns = this.layout.names.map(() => []);
  }

  get width(): number {
    return this.columns.length;
  }

  /** Takes every row in turn, those of the sample too. */
  add({ cells, line }: Row): void {
    const { columns, lines, layout, options } = this;
    if (this.seen++ < layout.first) return;
    if (columns.length === 0) cells.forEach(() => columns.push([]));
    if (cells.length > columns.length) {
      throw invalid(
        `${options.name}, ${this.unit} ${line}, column ${columns.length + 1}: the row has ${cells.length} cells, and ` +
          `the ${layout.names.length > 0 ? "header" : "first row"} only ${columns.length}`,
      );
    }
    const isProse =
      cells.length === 1 &&
      lines.length > 0 &&
      !isNumeric(cells[0]) &&
      !/^(?:#[A-Z/0]+[!?]?|)$/.test(cells[0]);
    const standsApart = columns.length > 1 && line > lines[lines.length - 1] + 1;
    if (!isProse) this.footer = undefined;
    else if (standsApart || FOOTNOTE.test(cells[0])) this.footer ??= lines.length;
    checkCells((columns.length * lines.length) / 2, "text", options);
    columns.forEach((column, c) => column.push(cells.at(c) ?? ""));
    const previous = lines.at(-1) ?? line - 1;
    if (line > previous + 1 && this.footer === undefined)
      this.blankRows += Math.max(line - previous - cells.join().split("\n").length, 0);
    lines.push(line);
  }

  finish(parts: Pick<TableParts, "format" | "delimiter" | "encodingGuessed" | "notes">): Table {
    const { layout, lines, footer, unit } = this;
    const notes = [...(parts.notes ?? []), ...layout.notes];
    if (footer !== undefined) {
      notes.push(`from ${unit} ${lines[footer]} on, the text was taken as footnotes`);
      for (const column of this.columns) column.length = footer;
    }
    return Table.of(this.options.name, parts.format, columnsOf(layout.names, this.columns), {
      ...parts,
      hasHeader: layout.names.length > 0,
      placeOf: (row) => `${unit} ${lines[row]}`,
      blankRows: this.blankRows,
      notes,
    });
  }
}
