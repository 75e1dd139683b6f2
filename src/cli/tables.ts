// Tables and labels: for a terminal, and in Markdown for a pull request.
export const figure = (value: number) =>
  Number.isFinite(value) ? String(Number(value.toPrecision(4))) : value < 0 ? "-∞" : "∞";
export const signedFigure = (value: number) =>
  (value > 0 ? "+" : "") + figure(Number(value.toPrecision(3)));
export const intervalName = (level: number) => `${figure(100 * (1 - level))}% interval`;

/** A label must not steer the terminal, or turn the text around. */
export const printable = (label: string) =>
  label.replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");

/** In a code span nothing is markup, a link or a mention. */
export function codeSpan(label: string): string {
  const text = printable(label);
  const fence = "`".repeat(
    1 + (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0),
  );
  return text.includes("`") ? `${fence} ${text} ${fence}` : `${fence}${text}${fence}`;
}

/** In a table, a bar still needs escaping. */
export const cellSpan = (label: string) =>
  codeSpan(label.replace(/\\(?=\\*\|)/g, "\\\\").replaceAll("|", "\\|"));

export function textTable(rows: string[][]): string {
  const widths = rows[0].map((_, c) =>
    rows.reduce((most, row) => Math.max(most, row[c].length), 0),
  );
  const padded = (cell: string, c: number) =>
    c === 0 ? cell.padEnd(widths[c]) : cell.padStart(widths[c]);
  return rows.map((row) => row.map(padded).join("  ")).join("\n");
}

export function markdownTable([head, ...rows]: string[][]): string {
  const rule = head.map((_, c) => (c === 0 ? "---" : "---:"));
  return [head, rule, ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}
