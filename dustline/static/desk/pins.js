// Markers that the board and the approval page share.
import { el } from "./elements.js";
import { colour, plain } from "./map.js";

// Keeps what a map is fitted to clear of the figures above it and the legend below.
export const margins = { paddingTopLeft: [30, 76], paddingBottomRight: [30, 56], maxZoom: 17 };

export const pin = (place, html, options = {}) =>
  L.marker(place, { icon: L.divIcon({ html, className: "pin", iconSize: [0, 0] }), ...options });

export function drawDepots(map, depots) {
  for (const { name, lat, lon } of depots) {
    pin([lat, lon], el("span.depot-pin"), { zIndexOffset: -500, keyboard: false })
      .bindTooltip(plain(name), { direction: "top", offset: [0, -10] })
      .addTo(map);
  }
}

export const waterPin = ({ open = true }) => el(`span.water-pin.${open ? "" : "closed"}`);

export function drawWaterPoints(map, points) {
  for (const point of points) {
    pin([point.lat, point.lon], waterPin(point), { zIndexOffset: -400, keyboard: false })
      .bindTooltip(plain(point.name), { direction: "top", offset: [0, -10] })
      .addTo(map);
  }
}

export const outline = (boundary) =>
  L.geoJSON(boundary, {
    interactive: false,
    style: { color: colour("ink-soft"), weight: 1, opacity: 0.5, dashArray: "5 5", fill: false },
  });
