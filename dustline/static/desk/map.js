// The base of every map in the admin. The page includes the template "desk/map_head.html".
import { streetNames } from "./street-names.js";

const config = document.querySelector("meta[name=base-map]").dataset;
const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const WIDTHS = { motorway: 2.2, trunk: 2.2, primary: 1.9, secondary: 1.6, tertiary: 1.3, service: 0.6 };

/** A design token's value, for canvases, which cannot read `var(--water)`. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** GeoJSON's [lon, lat] pairs as Leaflet's [lat, lon]. */
export const latLngs = (points) => points.map(([lon, lat]) => [lat, lon]);

/** A node for tooltips and popups, where Leaflet would take a string for HTML. */
export const plain = (text) => Object.assign(document.createElement("span"), { textContent: text });

/**
 * A Leaflet map of the imported streets, over tiles if the installation names some.
 * It opens on `bounds`, or on `center` at `zoom`, or else on the whole city.
 */
export function createMap(element, { bounds, center, zoom = 16, streets = true, margins, ...options } = {}) {
  const map = L.map(element, { preferCanvas: true, zoomSnap: 0.25, maxZoom: 19, ...options });
  map.attributionControl.setPrefix(false).addAttribution(CREDIT);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  if (config.tiles) L.tileLayer(config.tiles, { maxZoom: 19, referrerPolicy: "origin" }).addTo(map);
  if (streets) drawStreets(map);
  if (bounds) map.fitBounds(bounds, { padding: [24, 24], maxZoom: 17, ...margins });
  else if (center) map.setView(center, zoom);
  else showCity(map);
  new ResizeObserver(() => map.invalidateSize()).observe(map.getContainer());
  return map;
}

async function showCity(map) {
  map.setView([20, 0], 2);
  let moved = false;
  map.once("movestart zoomstart", () => (moved = true));
  const { west, south, east, north } = await (await fetch(config.extent)).json();
  if (west !== null && !moved) map.fitBounds([[south, west], [north, east]], { animate: false });
}

function drawStreets(map) {
  map.createPane("streets").style.cssText = "z-index: 250; pointer-events: none";
  const renderer = L.canvas({ pane: "streets", padding: 0.3 });
  const layer = L.layerGroup().addTo(map);
  const showNames = config.tiles ? () => {} : streetNames(map);
  let request;

  async function load() {
    request?.abort();
    if (map.getZoom() < 7) return layer.clearLayers();
    request = new AbortController();
    const [west, south, east, north] = map.getBounds().pad(0.3).toBBoxString().split(",");
    const query = new URLSearchParams({ west, south, east, north });
    const answer = await fetch(`${config.streets}?${query}`, { signal: request.signal });
    draw((await answer.json()).features);
  }

  function draw(features) {
    // One path for each width: thousands of separate layers would make panning stutter.
    const lines = new Map();
    for (const { geometry, properties } of features) {
      const width = WIDTHS[properties.road_class] ?? 1;
      if (!lines.has(width)) lines.set(width, []);
      lines.get(width).push(latLngs(geometry.coordinates));
    }
    const scale = Math.min(9, Math.max(0.6, 2.4 * 1.6 ** (map.getZoom() - 15)));
    layer.clearLayers();
    const strokes = config.tiles ? [["map-street", 0]] : [["map-street", 1.6], ["surface", 0]];
    for (const [token, casing] of scale < 1.5 ? [["map-street", 0.3]] : strokes) {
      for (const [width, paths] of lines) {
        const style = { color: colour(token), weight: width * scale + casing };
        L.polyline(paths, { ...style, renderer, interactive: false }).addTo(layer);
      }
    }
    showNames(features);
    map.getContainer().dataset.streets = features.length;
  }

  // A failed request leaves the streets already drawn, and the next move tries again.
  map.on("moveend", () => load().catch(() => {}));
}
