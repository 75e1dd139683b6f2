// From a column of bands to histograms.
import { describe } from "../../errors.js";
import { parseBand, type WrittenBand } from "../cells/bands.js";
import { textOf } from "../cells/dates.js";
import { remedyFor, showCell } from "../cells/numbers.js";
import type { CheckedOptions } from "../options.js";
import type { Selection } from "./select.js";
import type { Column } from "./table.js";

/** "Under 18" beside "18-24" starts at 0, but "under 150" beside "150-159" does not. */
const MOST_WIDTHS_TO_ZERO = 3;

/** A histogram with its bands' names. It is a valid `MeasureInput`. */
export interface BandedHistogram {
  edges: Float64Array;
  /** As in the file. Rows with the same band are added up. */
  counts: Float64Array;
  /** As the file spells them. A gap between two bands is a bin without a name. */
  bands: string[];
  /** Whether the first and the last band had no end of their own. */
  open: { lower: boolean; upper: boolean };
}

interface Band {
  low: number;
  high: number;
  label: string;
  /** The first row that has it. */
  row: number;
}

const rounded = (value: number) => Number(value.toPrecision(15));

export class Histograms {
  private readonly bands = new Map<string, Band>();
  private readonly notes = new Set<string>();

  constructor(
    private readonly selection: Selection,
    private readonly column: Column,
    private readonly closeAt: CheckedOptions["closeAt"],
  ) {
    const { table, rows, decimal } = selection;
    const written = new Map<string, WrittenBand & Band>();
    for (const row of rows) {
      const cell = column.cells[row];
      const label = this.labelAt(row);
      if (written.has(label)) continue;
      const band = parseBand(label, decimal) ?? parseBand(label, decimal === "." ? "," : ".");
      if (!band)
        throw table.fault(
          row,
          column,
          `expected a band such as 0-4, [5,10) or 100+, got ${showCell(cell)}${remedyFor(cell)}`,
        );
      written.set(label, { ...band, label, row });
    }
    this.settleEdges([...written.values()]);
  }

  private labelAt(row: number): string {
    const cell = this.column.cells[row];
    return Array.isArray(cell) ? `[${cell.map(textOf).join(",")}]` : textOf(cell).trim();
  }

  private note(text: string): void {
    if (!this.notes.has(text)) this.selection.report.notes.push(text);
    this.notes.add(text);
  }

  /** 0-4 beside 5-9 ends at 5, and so does 0-5 beside 5-10. */
  private settleEdges(written: (WrittenBand & Band)[]): void {
    const lows = [...new Set(written.map(({ low }) => low))].sort((a, b) => a - b);
    const starts = new Set(
      written.filter((band) => band.isExact || band.high < Infinity).map(({ low }) => low),
    );
    const ranges = written.filter(({ low, high }) => low < high && Number.isFinite(low + high));
    const touch = ranges.some(({ high, isExact }) => !isExact && starts.has(high));
    const unit = written.reduce((least, band) => Math.min(least, band.unit), 1);
    const nextLows = new Map(lows.map((low, k) => [low, lows.at(k + 1) ?? 2 * low - lows[k - 1]]));
    for (const { low, high, isExact, label, row } of written) {
      const band = { low, high, label, row };
      const extra = isExact || (touch && low < high) ? 0 : unit;
      if (high === Infinity) band.low = rounded(low + extra);
      else band.high = rounded(high + extra);
      // A column of plain numbers gives the bands' lower edges.
      const next = low === high && ranges.length === 0 ? nextLows.get(low) : undefined;
      if (next !== undefined && Number.isFinite(next)) band.high = rounded(next);
      if (band.high !== high && this.notes.size === 0)
        this.note(
          `${describe(label)} was read as from ${band.low} up to ${band.high}, and the others likewise`,
        );
      this.bands.set(label, band);
    }
  }

  private close(band: Band, beside: Band | undefined): Band {
    if (Number.isFinite(band.low + band.high)) return band;
    const side = band.high === Infinity ? "upper" : "lower";
    const width = beside ? beside.high - beside.low : Infinity;
    const nearZero = band.high > 0 && band.high <= MOST_WIDTHS_TO_ZERO * width;
    const natural = side === "upper" ? band.low + width : nearZero ? 0 : band.high - width;
    const stated = this.closeAt?.[side];
    const end = stated ?? rounded(natural);
    const closed = side === "upper" ? { ...band, high: end } : { ...band, low: end };
    const name = `the open band ${describe(band.label)}`;
    if (!Number.isFinite(end) || closed.low >= closed.high) {
      const cause =
        stated === undefined
          ? "has no band beside it to take a width from; set"
          : `cannot end at ${end}; check`;
      throw this.selection.table.fault(
        band.row,
        this.column,
        `${name} ${cause} options.closeAt.${side}`,
      );
    }
    const why = side === "lower" && nearZero ? "" : ", as wide as the band beside it";
    this.note(
      `${name} was closed at ${end}${stated === undefined ? `${why}; options.closeAt.${side} moves that` : ""}`,
    );
    return closed;
  }

  /** Of some rows, with one mass for each. */
  of(rows: Uint32Array, masses: Float64Array): BandedHistogram {
    const sums = new Map<string, { band: Band; count: number }>();
    rows.forEach((row, at) => {
      const band = this.bands.get(this.labelAt(row)) as Band;
      const key = `${band.low} ${band.high}`;
      const known = sums.get(key);
      if (known && this.selection.mass)
        this.note("rows with the same band were added up; options.where can choose among them");
      sums.set(key, {
        band: known?.band ?? { ...band, row },
        count: (known?.count ?? 0) + masses[at],
      });
    });
    const sorted = [...sums.values()].sort((a, b) => a.band.low - b.band.low || 0);
    const last = sorted.length - 1;
    const [edges, counts, bands]: [number[], number[], string[]] = [[], [], []];
    sorted.forEach(({ band, count }, k) => {
      const before = k > 0 ? sorted[k - 1].band : undefined;
      if (before && band.low < before.high) {
        const cause = `the bands ${describe(before.label)} and ${describe(band.label)} overlap; leave one out with options.where`;
        throw this.selection.table.fault(band.row, this.column, cause);
      }
      const { low, high } = this.close(
        band,
        band.high === Infinity ? before : sorted.at(k + 1)?.band,
      );
      if (!(low < high))
        throw this.selection.table.fault(
          band.row,
          this.column,
          `the band ${describe(band.label)} has no width`,
        );
      if (before && low > before.high) {
        counts.push(0);
        bands.push("");
      }
      if (low !== edges.at(-1)) edges.push(low);
      edges.push(high);
      counts.push(count);
      bands.push(band.label);
    });
    const open = {
      lower: sorted[0].band.low === -Infinity,
      upper: sorted[last].band.high === Infinity,
    };
    return { edges: Float64Array.from(edges), counts: Float64Array.from(counts), bands, open };
  }
}
