// Grids as images.
import { nodeModule } from "../host/runtime.js";
import type { Lattice } from "../measure/input/forms.js";
import { largestMagnitude } from "../numeric/vectors.js";
import type { Extent, Scale } from "./axes.js";
import { element } from "./svg.js";

/** A grid's masses along two of its axes, the top row first. */
export interface Raster {
  levels: Float64Array;
  width: number;
  height: number;
  xs: Extent;
  ys: Extent;
}

export function rasterOf(
  masses: Float64Array,
  { shape, origin, spacing }: Lattice,
  axes: ArrayLike<number>,
): Raster {
  const [across, up] = [axes[0], axes[1]];
  const [width, height] = [shape[across], shape[up]];
  const strides = shape.map((_, k) =>
    shape.slice(k + 1).reduce((product, cells) => product * cells, 1),
  );
  const indexOf = (cell: number, k: number) => Math.floor(cell / strides[k]) % shape[k];
  const levels = new Float64Array(width * height);
  masses.forEach(
    (mass, cell) =>
      (levels[(height - 1 - indexOf(cell, up)) * width + indexOf(cell, across)] += mass),
  );
  const sideOf = (k: number): Extent => [
    origin[k] - spacing[k] / 2,
    origin[k] + (shape[k] - 0.5) * spacing[k],
  ];
  return { levels, width, height, xs: sideOf(across), ys: sideOf(up) };
}

function chunk(type: string, data: Buffer): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  let crc = -1;
  for (const byte of whole.subarray(4, -4)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
  }
  whole.writeUInt32BE(data.length);
  whole.writeInt32BE(~crc, whole.length - 4);
  return whole;
}

/**
 * A PNG in 8-bit grey, with the heaviest cell white, or black if `inverted`. The plots return at once,
 * so they cannot wait for a library to load.
 */
export function greyPng({ levels, width, height }: Raster, inverted = false): Buffer {
  const top = largestMagnitude(levels);
  // Each row starts with a 0, for no filter.
  const rows = Buffer.alloc((width + 1) * height);
  levels.forEach((level, at) => {
    const grey = Math.round((255 * level) / top);
    rows[at + Math.floor(at / width) + 1] = inverted ? 255 - grey : grey;
  });
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  const signature = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
  return Buffer.concat([
    signature,
    chunk("IHDR", header),
    chunk("IDAT", nodeModule("zlib").deflateSync(rows)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

/** The colour shows through the image, which is its mask. So layers can lie on each other. */
export function drawRaster(raster: Raster, color: string, x: Scale, y: Scale): string {
  const [left, right] = raster.xs.map((value) => x.at(value));
  const [bottom, top] = raster.ys.map((value) => y.at(value));
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const image = element("image", {
    ...box,
    href: `data:image/png;base64,${greyPng(raster).toString("base64")}`,
    preserveAspectRatio: "none",
    "image-rendering": "optimizeSpeed",
    style: "image-rendering: pixelated",
  });
  // Several pictures may stand in one page, so a mask is named by its content.
  const name = `m${nodeModule("crypto").createHash("sha256").update(image).digest("hex").slice(0, 12)}`;
  return (
    element("mask", { id: name }, image) +
    element("rect", { ...box, fill: color, mask: `url(#${name})` })
  );
}
