// Canvas strokes in screen pixels, with colours named as in the stylesheets.
import { gap } from "./route.js";

export class Pen {
  #colours = new Map();

  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d", { alpha: false });
  }

  /** Clears the canvas, and takes up any change of size or theme. */
  begin({ width, height }, theme) {
    const ratio = Math.min(2, devicePixelRatio);
    const pixels = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (pixels.width !== this.canvas.width || pixels.height !== this.canvas.height) Object.assign(this.canvas, pixels);
    if (theme !== this.theme) this.#colours.clear();
    this.theme = theme;
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.lineJoin = "round";
    this.context.fillStyle = this.token("map-ground");
    this.context.fillRect(0, 0, width, height);
  }

  token(name) {
    if (!this.#colours.has(name)) this.#colours.set(name, getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
    return this.#colours.get(name);
  }

  stroke(lines, colour, width, { dash = [], dashOffset = 0, cap = "round" } = {}) {
    const { context } = this;
    context.beginPath();
    for (const line of lines) line.forEach(({ x, y }, index) => (index ? context.lineTo(x, y) : context.moveTo(x, y)));
    Object.assign(context, { strokeStyle: this.token(colour), lineWidth: width, lineCap: cap, lineDashOffset: dashOffset });
    context.setLineDash(dash);
    context.stroke();
    context.setLineDash([]);
  }

  /** Draws an SVG path at a point, turned clockwise by `angle`. */
  shape(path, point, { angle = 0, size = 1, fill, edge, edgeWidth = 3 }) {
    this.#at(point, angle, size, (context) => {
      const outline = new Path2D(path);
      Object.assign(context, { lineWidth: edgeWidth, lineCap: "round" });
      if (edge) Object.assign(context, { strokeStyle: this.token(edge) }).stroke(outline);
      if (fill) Object.assign(context, { fillStyle: this.token(fill) }).fill(outline);
    });
  }

  label(text, point, { angle = 0, colour = "ink-soft", pixels = 15, lift = 0 } = {}) {
    this.#at(point, angle, 1, (context) => {
      Object.assign(context, { font: `600 ${pixels}px ${this.token("font")}`, textAlign: "center", textBaseline: "middle" });
      Object.assign(context, { lineWidth: 4, strokeStyle: this.token("map-ground") }).strokeText(text, 0, -lift);
      Object.assign(context, { fillStyle: this.token(colour) }).fillText(text, 0, -lift);
    });
  }

  #at({ x, y }, angle, size, draw) {
    this.context.save();
    this.context.translate(x, y);
    this.context.rotate(angle);
    this.context.scale(size, size);
    draw(this.context);
    this.context.restore();
  }
}

/** Clockwise from the top of the screen. */
export const screenAngle = (from, to) => Math.atan2(to.x - from.x, from.y - to.y);

/** The line moved `pixels` to the right of its own direction, so that out and back lie side by side. */
export function keepSide(points, pixels) {
  // Stretches shorter than the move itself would fold over.
  const line = points.slice(0, 1);
  for (const point of points.slice(1, -1)) {
    if (Math.min(gap(point, line.at(-1)), gap(point, points.at(-1))) > Math.abs(pixels)) line.push(point);
  }
  if (gap(points.at(-1), line.at(-1)) > 0.2) line.push(points.at(-1));
  if (line.length < 2) return line;
  const beside = ({ x, y }, angle, reach) => ({ x: x + reach * Math.cos(angle), y: y + reach * Math.sin(angle) });
  return line.flatMap((point, index) => {
    const before = index ? screenAngle(line[index - 1], point) : screenAngle(point, line[1]);
    const after = index + 1 < line.length ? screenAngle(point, line[index + 1]) : before;
    const half = Math.atan2(Math.sin(after - before), Math.cos(after - before)) / 2;
    if (Math.abs(half) > 1.2) return [beside(point, before, pixels), beside(point, after, pixels)];
    return [beside(point, before + half, pixels / Math.cos(half))];
  });
}
