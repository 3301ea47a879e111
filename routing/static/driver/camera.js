// Where the map looks: behind the truck and turning with it, north up, or at the whole route.
import { clockSpeed } from "./clock.js";
import { lessMotion } from "./glide.js";
import { clamp, turnBetween } from "./route.js";

const EASE_MS = 350;

export class Camera {
  x = 0;
  y = 0;
  turned = 0;
  scale = 1;
  settled = true;
  #aimedAt;
  #framing;

  /** Moves part of the way to the wanted view. `size` is the map's, in CSS pixels, and `strayed` the metres back to the route. */
  aim({ route, truck, size, northUp, whole, spraying, strayed }) {
    // A simulated truck covers a street in a second or two, so it needs a wider view.
    const usual = clockSpeed() > 3 ? 800 : spraying ? 430 : 560;
    const metres = Math.max(usual, 3 * strayed);
    const lead = northUp || strayed ? 0 : 0.2;
    const wanted = whole
      ? wholeRoute(route, size)
      : { turned: northUp ? 0 : truck.heading, scale: Math.min(size.width, size.height) / metres, lead, out: 0 };
    const share = this.#framing && !lessMotion.matches ? 1 - Math.exp((this.#aimedAt - performance.now()) / EASE_MS) : 1;
    const framing = (this.#framing ??= { lead: 0, out: 0 });
    this.#aimedAt = performance.now();

    const turn = turnBetween(this.turned, wanted.turned);
    const zoom = Math.log(wanted.scale / this.scale);
    this.turned += turn * share;
    this.scale *= Math.exp(zoom * share);
    framing.lead += (wanted.lead - framing.lead) * share;
    framing.out += (wanted.out - framing.out) * share;
    framing.middle = wanted.middle ?? framing.middle ?? truck;
    this.settled = [turn, zoom, wanted.lead - framing.lead, wanted.out - framing.out].every((rest) => Math.abs(rest) < 0.004);

    const ahead = (framing.lead * size.height) / this.scale;
    this.x = truck.x + (framing.middle.x - truck.x) * framing.out + ahead * Math.sin(this.turned);
    this.y = truck.y + (framing.middle.y - truck.y) * framing.out + ahead * Math.cos(this.turned);
    this.size = size;
    this.radius = Math.hypot(size.width, size.height) / 2 / this.scale;
    [this.cos, this.sin] = [Math.cos(this.turned) * this.scale, Math.sin(this.turned) * this.scale];
  }

  toScreen(point) {
    const [east, north] = [point.x - this.x, point.y - this.y];
    return {
      x: this.size.width / 2 + east * this.cos - north * this.sin,
      y: this.size.height / 2 - east * this.sin - north * this.cos,
    };
  }

  sees({ middle, radius }) {
    return Math.hypot(middle.x - this.x, middle.y - this.y) < this.radius + radius;
  }
}

/** The box and the circle around some points. */
export function extent(points) {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [west, east, south, north] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const [width, height] = [east - west, north - south];
  return { width, height, middle: { x: west + width / 2, y: south + height / 2 }, radius: Math.hypot(width, height) / 2 };
}

function wholeRoute(route, size) {
  const { width, height, middle } = extent(route.points);
  return { turned: 0, scale: clamp(0.78 * Math.min(size.width / width, size.height / height), 0.001, 2), lead: 0, out: 1, middle };
}
