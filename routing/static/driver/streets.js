// The streets under the route, and their names.
import { extent } from "./camera.js";
import { clamp, gap } from "./route.js";

const METRES_WIDE = { motorway: 16, trunk: 16, primary: 14, secondary: 12, tertiary: 10, service: 4 };
const USUAL_METRES_WIDE = 8;
const MOST_NAMES = 14;

/** GeoJSON features in the route's own metres, longest first. */
export function measureStreets(route, features) {
  const streets = features.map(({ geometry, properties }) => {
    const points = geometry.coordinates.map((point) => route.project(point));
    const wide = METRES_WIDE[properties.road_class] ?? USUAL_METRES_WIDE;
    return { points, name: properties.name, wide, ...extent(points) };
  });
  return streets.sort((one, other) => other.radius - one.radius);
}

export function drawStreets(pen, camera, streets) {
  const byWidth = new Map();
  for (const { points, wide } of streets) {
    if (!byWidth.has(wide)) byWidth.set(wide, []);
    byWidth.get(wide).push(points.map((point) => camera.toScreen(point)));
  }
  for (const [wide, lines] of byWidth) pen.stroke(lines, "map-road", clamp(1.15 * wide * camera.scale, 1.5, 30));
}

export function drawNames(pen, camera, streets, truck) {
  const placed = [];
  for (const { name, points, radius } of streets) {
    if (placed.length === MOST_NAMES || radius * camera.scale < 30) break;
    if (!name || placed.some((other) => other.name === name)) continue;
    const half = points.length >> 1;
    const [from, to] = [points[half - 1], points[half]].map((point) => camera.toScreen(point));
    const middle = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
    const reach = 5 * name.replace(/[\u2e80-\uffef]/g, "xx").length;
    const { width, height } = camera.size;
    if (middle.x < reach || middle.x > width - 70 - reach || middle.y < 80 || middle.y > height - 70) continue;
    if (gap(middle, truck) < reach + 20 || placed.some((other) => gap(other.middle, middle) < other.reach + reach)) continue;
    placed.push({ name, middle, reach });
    pen.label(name, middle, { angle: Math.atan((to.y - from.y) / (to.x - from.x)), lift: 25 });
  }
}
