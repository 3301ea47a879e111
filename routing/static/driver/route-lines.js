// The route on the map. The stretch just ahead is drawn last, wide and with an edge, so that it
// stands clear of earlier and later passes along the same street.
import { keepSide, screenAngle } from "./pen.js";
import { clamp, gap } from "./route.js";

const NEXT_METRES = [400, 700];
const ARROW_PIXELS = 46;
const CHEVRON_PIXELS = 52;
const CHEVRON = "M-4 2 0-2 4 2";
const ARROWHEAD = "M0-15 12 3H-12z";

const kindOf = (step) => (step.hotspot ? "hotspot" : step.wet ? "spray" : "drive");

/** The pixels by which lines keep to their side of the street. */
export const sideStep = (route, camera) =>
  clamp(9 * camera.scale, 3, 8) * (route.document.driving_side === "left" ? -1 : 1);

export function drawRoute(pen, camera, { route, position, index }) {
  const thick = clamp(camera.scale + 0.3, 0.6, 1);
  const line = (from, to) => keepSide(route.slice(from, to).map((point) => camera.toScreen(point)), sideStep(route, camera));
  const linesOf = (all, ...kinds) => all.filter(({ kind }) => kinds.includes(kind)).map(({ from, to }) => line(from, to));
  const horizon = position + clamp((route.directions[index + 1]?.position ?? Infinity) + 80 - position, ...NEXT_METRES);

  pen.stroke(linesOf(runs(route, 0, position), "spray", "hotspot", "drive"), "map-done", 4 * thick, { dash: [0.1, 8 * thick] });
  const later = runs(route, horizon, route.length);
  pen.stroke(linesOf(later, "drive"), "map-done", 2.5 * thick, { dash: [9, 6], cap: "butt" });
  pen.stroke(linesOf(later, "spray"), "map-later", 6 * thick);
  pen.stroke(linesOf(later, "hotspot"), "map-hotspot", 8 * thick);

  // From far to near, and each line from its far end, which keeps dashes still as the truck moves.
  for (const { kind, from, to } of runs(route, position, horizon).reverse()) {
    const points = line(from, to).reverse();
    pen.stroke([points], "map-casing", (kind === "drive" ? 13 : 20) * thick, { cap: "butt" });
    if (kind === "drive") pen.stroke([points], "map-driven", 7 * thick, { dash: [14, 7], cap: "butt" });
    else {
      pen.stroke([points], kind === "spray" ? "water" : "map-hotspot", 15 * thick, { cap: "butt" });
      drawChevrons(pen, points, thick);
    }
  }
  drawManoeuvre(pen, camera, route.directions[index], line, position);
}

/** Stretches of one kind between two positions. */
function runs(route, from, to) {
  const found = [];
  for (const step of route.steps) {
    if (step.end <= from || step.start >= to) continue;
    if (found.at(-1)?.kind !== kindOf(step)) found.push({ kind: kindOf(step), from: Math.max(from, step.start) });
    found.at(-1).to = Math.min(to, step.end);
  }
  return found;
}

function drawChevrons(pen, backwards, size) {
  let due = CHEVRON_PIXELS / 2;
  for (let index = 1; index < backwards.length; index++) {
    const [far, near] = [backwards[index - 1], backwards[index]];
    const length = gap(far, near);
    for (; due < length; due += CHEVRON_PIXELS) {
      const point = { x: far.x + ((near.x - far.x) * due) / length, y: far.y + ((near.y - far.y) * due) / length };
      pen.shape(CHEVRON, point, { angle: screenAngle(near, far), size, edge: "map-casing", edgeWidth: 2.5 });
    }
    due -= length;
  }
}

function drawManoeuvre(pen, camera, direction, line, position) {
  if ((!direction.modifier && !direction.exit) || camera.scale < 0.45) return;
  const reach = ARROW_PIXELS / camera.scale;
  const within = direction.exit ? direction.distance : (direction.across ?? 0);
  const points = line(Math.max(position, direction.position - reach), direction.position + within + reach);
  if (points.length < 2) return;
  const angle = screenAngle(points.at(-2), points.at(-1));
  pen.stroke([points], "map-casing", 14);
  pen.shape(ARROWHEAD, points.at(-1), { angle, fill: "map-arrow", edge: "map-casing", edgeWidth: 5 });
  pen.stroke([points], "map-arrow", 9);
}
