/** How R, Python, SQL, spreadsheets and statistical offices write that there is no value. */
const MISSING = /^(?:|#?n\/?a|n\.a\.?|nan|<na>|nat|null|none|nil|\\n|[-–—:?…]|--|\.{1,3})$/i;

export function isBlank(cell: unknown): boolean {
  return cell === undefined || cell === null || cell === "";
}

export function isMissing(cell: unknown): boolean {
  if (typeof cell === "string") return MISSING.test(cell.trim());
  return isBlank(cell) || Number.isNaN(cell);
}
