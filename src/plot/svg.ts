import { mustBe } from "../errors.js";

/** Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
export const INK = "#333333";

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** Text that stays text. Characters that XML forbids become U+FFFD. */
function escape(text: string): string {
  return text
    .replace(/[&<>"]/g, (character) => ENTITIES[character])
    .replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd");
}

export type Attributes = Record<string, string | number | undefined>;

/** `children` is markup; attribute values are escaped, and numbers rounded to a hundredth. */
export function element(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return "";
    return ` ${key}="${typeof value === "number" ? round(value) : escape(value)}"`;
  });
  const open = `<${name}${written.join("")}`;
  return children.length === 0 ? `${open}/>` : `${open}>${children.join("")}</${name}>`;
}

export function round(value: number): number {
  return Math.round(value * 100) / 100;
}

export function text(content: string, x: number, y: number, attributes: Attributes = {}): string {
  return element("text", { x, y, fill: INK, ...attributes }, escape(content));
}

export function document(
  width: number,
  height: number,
  title: string | undefined,
  body: string,
): string {
  return element(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width,
      height,
      viewBox: `0 0 ${round(width)} ${round(height)}`,
      "font-family": "Helvetica, Arial, 'DejaVu Sans', sans-serif",
      "font-size": 12,
      role: "img",
    },
    title ? element("title", {}, escape(title)) : "",
    element("rect", { width, height, fill: "#ffffff" }),
    body,
  );
}

export function colorOf(color: unknown, place: string, index: number): string {
  if (color === undefined) return PALETTE[index % PALETTE.length];
  if (typeof color === "string" && /^(#[0-9a-f]{3,8}|[a-z]+)$/i.test(color)) return color;
  throw mustBe(place, 'a colour such as "#0072b2"', color);
}

export function readLabel(label: unknown, place: string): string | undefined {
  if (label === undefined || typeof label === "string") return label;
  throw mustBe(place, "a string", label);
}
