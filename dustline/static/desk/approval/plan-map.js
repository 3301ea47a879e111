// Each truck's route before and after, in its own colour. A street that changes trucks shows
// as one colour's line on another's band.
import { el } from "../elements.js";
import { lineStyle, spotStyle } from "../lines.js";
import { colour, createMap, latLngs, plain } from "../map.js";
import { drawDepots, drawWaterPoints, margins, outline, pin } from "../pins.js";

export const plan = JSON.parse(document.getElementById("drawing").textContent);
export const shape = (link) => latLngs(plan.shapes[link]);
const driven = ([link, forward]) => (forward ? shape(link) : shape(link).reverse());
const boundsOf = (links) => L.latLngBounds(links.flatMap(shape));
const everything = Object.keys(plan.shapes);

const boundary = outline(plan.boundary);
const bounds = everything.length ? boundsOf(everything) : boundary.getBounds();
export const map = createMap("map", { bounds, margins });
map.zoomControl.setPosition("topright");
boundary.addTo(map);
drawDepots(map, plan.depots);
drawWaterPoints(map, plan.waterPoints);
const drawn = L.layerGroup().addTo(map);
let [layers, chosen, marked] = ["both", null, []];

function line(paths, style) {
  if (paths.length) L.polyline(paths, { interactive: false, ...style }).addTo(drawn);
}

function draw() {
  drawn.clearLayers();
  const routes = plan.routes.filter(({ truck }) => chosen === null || truck === chosen);
  const stepsOf = (route) => (layers === "before" ? route.before : route.after);
  const paths = (steps, serve) => steps.filter((step) => step[2] === serve).map(driven);
  const tint = (route) => colour(`truck-${route.colour}`);

  line(marked.map(shape), { color: "#ffe14d", weight: 24 });
  line(plan.hotspotLinks.map(shape), { ...lineStyle("hotspot"), weight: 15, opacity: 0.75 });
  // Where some routes change, the others step back.
  const changed = routes.filter((route) => route.changed);
  const opacity = (route) => (layers === "both" && changed.length && !route.changed && route.before.length ? 0.4 : 1);
  for (const route of layers === "both" ? changed : []) {
    line(paths(route.before, true), { color: tint(route), weight: 11, opacity: 0.24 });
  }
  for (const route of routes) line(paths(stepsOf(route), false), { ...lineStyle("driven"), color: tint(route) });
  for (const route of routes) line(paths(stepsOf(route), true), { color: tint(route), weight: 3.5, opacity: opacity(route) });
  line(plan.tied.map(shape), { color: colour("ink"), weight: 1.5, dashArray: "1 6" });
  line(plan.unserved.map(shape), lineStyle("unserved"));
  for (const { name, lat, lon } of plan.hotspots) {
    L.circleMarker([lat, lon], spotStyle()).bindTooltip(plain(name)).addTo(drawn);
  }
  routes.forEach((route) => markStart(route, stepsOf(route), routes));
  if (chosen !== null) arrows(paths(stepsOf(routes[0]), true), tint(routes[0]));
  Object.assign(map.getContainer().dataset, { routes: routes.length, layers });
}

function markStart(route, steps, routes) {
  if (!steps.length) return;
  // Trucks that leave one depot would hide each other's plates.
  const start = ({ after }) => String(after.length && driven(after[0])[0]);
  const stacked = routes.filter((other) => start(other) === start(route)).indexOf(route);
  const style = `--tone: var(--truck-${route.colour}); --stacked: ${stacked}`;
  const html = el("span.truck-pin", { style }, el("i"), el("span", route.plate));
  pin(driven(steps[0])[0], html, { interactive: false, keyboard: false }).addTo(drawn);
}

function arrows(paths, color) {
  for (const path of paths) {
    const middle = Math.floor(path.length / 2);
    const [from, to] = [path[middle - 1], path[middle]].map((at) => map.project(at, 18));
    const [start, end] = [path[0], path.at(-1)].map((at) => map.latLngToLayerPoint(at));
    if (start.distanceTo(end) < 30) continue;
    const style = `color: ${color}; rotate: ${Math.atan2(to.y - from.y, to.x - from.x)}rad`;
    const at = map.unproject(from.add(to).divideBy(2), 18);
    pin(at, el("i.arrow", { style }), { interactive: false, keyboard: false }).addTo(drawn);
  }
}

export function showLayers(which) {
  layers = which;
  draw();
}

/** One truck's route alone, or with null all of them. */
export function showTruck(truck) {
  chosen = truck;
  const route = plan.routes.find((one) => one.truck === truck);
  const links = route ? [...route.before, ...route.after].map(([link]) => link) : everything;
  marked = [];
  draw();
  if (links.length) map.fitBounds(boundsOf(links), margins);
}

export function markLinks(links, { move = true } = {}) {
  marked = links.filter((link) => plan.shapes[link]);
  draw();
  if (move && marked.length) map.fitBounds(boundsOf(marked), { padding: [80, 80], maxZoom: 16.5 });
}

map.on("zoomend", () => chosen !== null && draw());
draw();
