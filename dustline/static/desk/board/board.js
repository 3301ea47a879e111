// The live board: a map of the city, and beside it what needs a decision.
import { follow } from "../live.js";
import { createMap } from "../map.js";
import { drawDepots, margins, outline } from "../pins.js";
import { setClock } from "./clock.js";
import { alertMarkers, hotspotMarkers, truckMarkers, waterMarkers } from "./markers.js";
import { announce } from "./notices.js";
import { chooser, showPanel, showZones } from "./panel.js";
import { streetLayer } from "./streets.js";

// From further out, plates would hide the streets.
const PLATES_FROM_ZOOM = 13.5;
const SECTIONS = ["zones", "streets", "trucks", "hotspots", "alerts", "water", "decisions"];

const { boundaries, depots } = JSON.parse(document.getElementById("city").textContent);
const outlines = new Map(Object.entries(boundaries).map(([id, shape]) => [id, outline(shape)]));
const city = L.featureGroup([...outlines.values()]);
const map = createMap("map", outlines.size ? { bounds: city.getBounds(), margins } : {});
map.zoomControl.setPosition("topright");
city.addTo(map);
drawDepots(map, depots);

const layers = {
  streets: streetLayer(map),
  trucks: truckMarkers(map, (key) => focus("trucks", key)),
  hotspots: hotspotMarkers(map),
  alerts: alertMarkers(map),
  water: waterMarkers(map),
};
let view;

function focus(section, key) {
  if (section === "zones") {
    const area = outlines.get(key) ?? city;
    return map.fitBounds(area.getBounds(), margins);
  }
  const place = view[section].get(key)?.place;
  if (place) map.setView(place, Math.max(map.getZoom(), 16));
}

function onRow(event) {
  const target = event.target.closest("a, button, [data-focus]");
  if (target?.dataset.focus) focus(...target.dataset.focus.split("/"));
}

follow("/ws/board/", (latest, changed, now) => {
  view = latest;
  for (const name of SECTIONS) view[name] ??= new Map();
  setClock(now);
  if (changed.has("zones")) showZones(view.zones);
  for (const name of changed) layers[name]?.(view[name]);
  announce(view.decisions);
  tick();
});

function tick() {
  if (!view) return;
  layers.hotspots(view.hotspots, { redraw: true });
  showPanel(view);
}

const showPlates = () => map.getContainer().classList.toggle("far", map.getZoom() < PLATES_FROM_ZOOM);
map.on("zoomend", showPlates);
showPlates();
setInterval(tick, 1000);
chooser.addEventListener("change", () => {
  focus("zones", chooser.value);
  tick();
});
document.addEventListener("click", onRow);
document.addEventListener("keydown", (event) => event.key === "Enter" && onRow(event));
