// The one map: alerts and reports on the first screen, the pin and its streets in a report.
import { streetNames } from "../desk/street-names.js";
import { $ } from "../driver/dom.js";
import { onUpdate, state, whereAmI } from "./state.js";
import { loadStreets, streetsIn } from "./streets.js";

const CREDIT = '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors';
const WIDE_ROADS = /^(motorway|trunk|primary|secondary)$/;
const FINGER_PIXELS = 20;

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const latLngs = (points) => points.map(([lon, lat]) => [lat, lon]);
export const icon = (className, size) => L.divIcon({ className, iconSize: [size, size] });

export function createMap() {
  const map = L.map("map", { zoomControl: false, minZoom: 14, maxZoom: 19, zoomSnap: 0.25, doubleClickZoom: false });
  map.attributionControl.setPrefix(false).addAttribution(CREDIT);
  const { tiles } = document.body.dataset;
  if (tiles) L.tileLayer(tiles, { maxZoom: 19, referrerPolicy: "origin" }).addTo(map);
  map.setView([0, 0], 16);
  drawStreets(map);
  drawInspector(map);
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe($("map"));
  return map;
}

/** The street under a finger, as `{ id, name, geometry }`. Those that overlap come nearest first. */
export function streetsAt(map, tapped) {
  const gap = ({ geometry }) => {
    const points = latLngs(geometry.coordinates).map((point) => map.latLngToContainerPoint(point));
    return Math.min(...points.slice(1).map((end, index) => L.LineUtil.pointToSegmentDistance(tapped, points[index], end)));
  };
  return streetsIn(map.getBounds())
    .map(({ geometry, properties }) => ({ id: properties.id, name: properties.name, geometry: geometry.coordinates, pixels: gap({ geometry }) }))
    .filter(({ pixels }) => pixels <= FINGER_PIXELS)
    .sort((one, other) => one.pixels - other.pixels);
}

function drawStreets(map) {
  map.createPane("streets").style.cssText = "z-index: 250; pointer-events: none";
  const renderer = L.canvas({ pane: "streets", padding: 0.5 });
  const layer = L.layerGroup().addTo(map);
  const showNames = streetNames(map);

  function draw() {
    const features = streetsIn(map.getBounds().pad(0.5));
    const width = Math.min(13, 3 * 1.6 ** (map.getZoom() - 15));
    layer.clearLayers();
    for (const [token, casing] of [["map-street", 2], ["surface", 0]]) {
      for (const wide of [false, true]) {
        const alike = features.filter(({ properties }) => WIDE_ROADS.test(properties.road_class) === wide);
        const style = { color: colour(token), weight: width * (wide ? 1.4 : 1) + casing, renderer, interactive: false };
        L.polyline(alike.map(({ geometry }) => latLngs(geometry.coordinates)), style).addTo(layer);
      }
    }
    showNames(features);
    $("map").dataset.streets = features.length;
  }

  function refresh() {
    loadStreets(map.getBounds().pad(0.5), () => map.fire("streets"));
    draw();
  }

  map.on("moveend", refresh);
  map.on("streets", draw);
  addEventListener("online", refresh);
}

function drawInspector(map) {
  const dot = L.marker([0, 0], { icon: icon("me", 16), interactive: false, keyboard: false });
  const halo = L.circle([0, 0], { color: colour("water"), weight: 1, opacity: 0.4, fillOpacity: 0.08, interactive: false });
  onUpdate(() => {
    const me = whereAmI();
    $("locate").hidden = !state.fix;
    if (me) dot.setLatLng([me.lat, me.lon]).addTo(map);
    else dot.remove();
    if (state.fix) halo.setLatLng([me.lat, me.lon]).setRadius(me.accuracy).addTo(map);
    else halo.remove();
  });
}
