// Bands such as 0-4, 5 to 9, [10,15) and 100+.
import { type Decimal, numberOf } from "./numbers.js";

/** A band as it is written. An open end is infinite. */
export interface WrittenBand {
  low: number;
  high: number;
  /** Whether the ends are edges. If not, the band may include the whole of its last unit, as 0-4 does. */
  isExact: boolean;
  /** The last decimal place that it shows. */
  unit: number;
  /** The units of measure that it names, each in one spelling. */
  units: string[];
}

const LONGEST_BAND = 80;
const DIGITS = String.raw`[-−]?[\d.,]*\d(?:e[+-]?\d+)?`;
/** With any currency before it, and any unit after it. */
const NUMBER = String.raw`\p{Sc}?(${DIGITS})(?: ?(?:[%°\p{Sc}]|(?![km]\b|to\b|plus\b|and\b|or\b)\p{L}+\.?)(?: old)?)?`;
const whole = (pattern: string) => new RegExp(`^(?:aged? |y_?)?(?:${pattern})$`, "iu");

const END = String.raw`\s*([^\s,;]+)\s*`;
const INTERVAL = new RegExp(String.raw`^[[(\]]${END}[,;]${END}[)\][]$`);
const RANGE = whole(
  String.raw`(?:from )?${NUMBER} ?(?:[-–—_~]|\.\.|to|à|bis) ?(<|under |less than |unter )?${NUMBER}`,
);
const BELOW = whole(String.raw`(?:<|lt|under|below|less than) ?${NUMBER}`);
const UP_TO = whole(
  String.raw`(?:<=|≤|le|up to) ?${NUMBER}|${NUMBER} (?:or|and) (?:less|under|below|younger)`,
);
const FROM = whole(
  String.raw`(?:>=|≥|ge) ?${NUMBER}|${NUMBER} ?(?:\+|plus|(?:and|or|&) (?:over|more|above|older|up))(?: ?\p{L}+)?`,
);
const ABOVE = whole(String.raw`(?:>|gt|over|above|more than) ?${NUMBER}`);
const SINGLE = whole(NUMBER);

const WORDS = /^(?:e|to|à|bis|plus|and|or|under|unter|less|inf(?:inity)?)$/;

function unitsIn(text: string): string[] {
  const words = Array.from(
    text.toLowerCase().matchAll(/\d\+? ?(\p{L}+|%|\p{Sc})|(\p{Sc})/gu),
    (match) => match[1] ?? match[2],
  );
  return words
    .filter((word) => !WORDS.test(word))
    .map((word) =>
      word
        .replace(/^(?:y|yrs?|years?)$/, "years")
        .replace(/^(?:secs?|seconds?)$/, "s")
        .replace(/(?<=.{3})s$/, ""),
    );
}

/** Nothing if the text is no band. A lone number has equal ends. */
export function parseBand(cell: string, decimal: Decimal): WrittenBand | undefined {
  if (cell.length > LONGEST_BAND) return undefined;
  const text = cell
    .trim()
    .replace(/\s+/g, " ")
    .replace(/(?<=\d) (?=\d{3}\b)/g, "");
  let places = 0;
  const value = (digits: string | undefined = "") => {
    if (/^[-+−]?(?:inf(?:inity)?|∞)$/i.test(digits))
      return /^[-−]/.test(digits) ? -Infinity : Infinity;
    const number = numberOf(digits, decimal);
    places = Math.max(places, digits.split(decimal).at(1)?.length ?? 0);
    return number;
  };
  const band = (low: number, high: number, isExact: boolean) =>
    low <= high &&
    (low < high || (!isExact && Number.isFinite(low))) &&
    Number.isFinite(Math.min(Math.abs(low), Math.abs(high)))
      ? { low, high, isExact, unit: 10 ** -places, units: unitsIn(text) }
      : undefined;
  let parts;
  if ((parts = INTERVAL.exec(text)))
    return band(value(parts[1]), value(parts[2]), !/^\[.*\]$/.test(text));
  if ((parts = RANGE.exec(text))) return band(value(parts[1]), value(parts[3]), Boolean(parts[2]));
  if ((parts = BELOW.exec(text))) return band(-Infinity, value(parts[1]), true);
  if ((parts = UP_TO.exec(text))) return band(-Infinity, value(parts[1] || parts[2]), false);
  if ((parts = FROM.exec(text))) return band(value(parts[1] || parts[2]), Infinity, true);
  if ((parts = ABOVE.exec(text))) return band(value(parts[1]), Infinity, false);
  if ((parts = SINGLE.exec(text))) return band(value(parts[1]), value(parts[1]), false);
  return undefined;
}
