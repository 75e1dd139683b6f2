import { mustBe } from "../errors.js";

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

/** Whole pictures side by side, in one, in rows of so many. */
export function beside(pictures: string[], columns = Infinity): string {
  let [left, top, right, bottom] = [0, 0, 0, 0];
  const placed = pictures.map((svg, p) => {
    const [width, height] = ["width", "height"].map((side) =>
      Number(new RegExp(` ${side}="(.+?)"`).exec(svg)?.[1]),
    );
    if (p % columns === 0) [left, top] = [0, bottom];
    const moved = element("g", { transform: `translate(${round(left)} ${round(top)})` }, svg);
    [right, bottom] = [Math.max(right, (left += width)), Math.max(bottom, top + height)];
    return moved;
  });
  return document(right, bottom, undefined, placed.join(""));
}

export function readLabel(label: unknown, place: string): string | undefined {
  if (label === undefined || typeof label === "string") return label;
  throw mustBe(place, "a string", label);
}
