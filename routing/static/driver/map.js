// The moving map. It draws on a canvas of its own because it has to turn with the truck.
import { Camera } from "./camera.js";
import { $ } from "./dom.js";
import { timeOfDay } from "./format.js";
import { Pen } from "./pen.js";
import { recall, remember } from "./preferences.js";
import { gap } from "./route.js";
import { drawRoute, sideStep } from "./route-lines.js";
import { drawNames, drawStreets, measureStreets } from "./streets.js";

const DISC = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0";
const TRUCK = "M0-15 11 12 0 6-11 12z";
const DEPOT = "M-9 8V-3L0-10 9-3V8H4V1H-4V8z";
const DROP = "M0-10C4-5 7-2 7 2a7 7 0 0 1-14 0c0-4 3-7 7-12z";
const WARNING = "M-1.5-8h3v10h-3zM-1.5 5h3v3h-3z";

export function openMap(trip, redraw) {
  const [pen, camera] = [new Pen($("map")), new Camera()];
  // Turning with a truck that drives at many times its real speed would make anyone dizzy.
  const preference = trip.viewer ? "ride-north-up" : "north-up";
  const wanted = { northUp: recall(preference) ?? trip.viewer, whole: false };
  let size, measured;

  for (const [id, key] of [["north", "northUp"], ["whole", "whole"]]) {
    $(id).ariaPressed = wanted[key];
    $(id).addEventListener("click", () => {
      $(id).ariaPressed = wanted[key] = !wanted[key];
      remember(preference, wanted.northUp);
      redraw();
    });
  }
  new ResizeObserver(([{ contentRect }]) => {
    size = contentRect;
    redraw();
  }).observe($("view"));

  function streetsInView(route) {
    if (measured?.route !== route || measured.from !== trip.streets) {
      measured = { route, from: trip.streets, streets: measureStreets(route, trip.streets?.features ?? []) };
    }
    return measured.streets.filter((street) => camera.sees(street));
  }

  function draw(scene, truck) {
    if (!size?.width || !size.height) return;
    pen.begin(size, document.documentElement.dataset.theme);
    const { route } = scene;
    if (!route) return;
    const left = scene.state === "off-route" ? route.pointAt(scene.position) : undefined;
    const whole = wanted.whole && route.length > 0;
    camera.aim({ ...wanted, route, truck, size, whole, spraying: scene.spray.on, strayed: left ? gap(truck, left) : 0 });
    $("north").firstChild.style.rotate = `${-camera.turned}rad`;

    const streets = streetsInView(route);
    drawStreets(pen, camera, streets);
    if (route.length) drawRoute(pen, camera, { ...scene, position: trip.glide.value });
    drawNames(pen, camera, streets, camera.toScreen(truck));
    drawPlaces(scene);
    if (left) pen.stroke([[camera.toScreen(truck), camera.toScreen(left)]], "bad", 4, { dash: [2, 9] });

    const angle = truck.heading - camera.turned;
    const [spot, side] = [camera.toScreen(truck), left ? 0 : sideStep(route, camera)];
    const lane = { x: spot.x + side * Math.cos(angle), y: spot.y + side * Math.sin(angle) };
    pen.shape(DISC, lane, { size: 23, fill: "map-casing", edge: scene.spray.on ? "water" : "map-driven", edgeWidth: 0.3 });
    pen.shape(TRUCK, lane, { angle, fill: "map-arrow" });
  }

  function drawPlaces({ route, position }) {
    const { depot, time_zone } = route.document;
    badge(route.project(depot.location), DEPOT, "map-driven", depot.name);
    const next = route.refillAt(position);
    if (next) badge(route.project(next.location), DROP, "water", next.name);
    for (const line of route.directions) {
      if (!line.deadline || line.position < position) continue;
      badge(route.pointAt(line.position), WARNING, "map-hotspot", timeOfDay(Date.parse(line.deadline), time_zone));
    }
  }

  function badge(point, glyph, colour, text) {
    const spot = camera.toScreen(point);
    pen.shape(DISC, spot, { size: 16, fill: colour, edge: "map-casing", edgeWidth: 0.3 });
    pen.shape(glyph, spot, { fill: "map-casing" });
    pen.label(text, spot, { colour: "ink", pixels: 16, lift: 30 });
  }

  return { draw, camera };
}

/** The truck in the route's metres: on its line, or where it really is when it has strayed. */
export function truckOf(trip, { route, state }) {
  if (!route) return undefined;
  const { place } = trip;
  if (place && (state === "off-route" || !route.length)) {
    const heading = Number.isFinite(place.heading) ? (place.heading * Math.PI) / 180 : 0;
    return { ...route.project([place.lon, place.lat]), heading };
  }
  return { ...route.pointAt(trip.glide.value), heading: route.headingAt(trip.glide.value) };
}
