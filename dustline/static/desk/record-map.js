// The map beside a route, a pass or a hotspot.
import { KINDS, lineStyle, spotStyle } from "./lines.js";
import { createMap, latLngs } from "./map.js";

const { lines, point } = JSON.parse(document.getElementById("drawing").textContent);
const drawn = L.featureGroup();
for (const kind of Object.keys(KINDS)) {
  if (lines[kind]?.length) L.polyline(lines[kind].map(latLngs), lineStyle(kind)).addTo(drawn);
}
if (point) L.circleMarker([point[1], point[0]], spotStyle()).addTo(drawn);
drawn.addTo(createMap("map", { bounds: drawn.getBounds() }));
