// The maps beside a record, such as a route or a hotspot. Each has its drawing in a script after it.
import { KINDS, lineStyle, spotStyle } from "./lines.js";
import { colour, createMap, latLngs } from "./map.js";

for (const element of document.querySelectorAll(".desk-map")) {
  const { lines, point, routes = [] } = JSON.parse(element.nextElementSibling.textContent);
  const drawn = L.featureGroup();
  for (const route of routes) {
    const style = { ...lineStyle("sprayed"), weight: 3, color: colour(`truck-${route.colour}`) };
    L.polyline(route.lines.map(latLngs), style).addTo(drawn);
  }
  for (const kind of Object.keys(KINDS)) {
    if (lines[kind]?.length) L.polyline(lines[kind].map(latLngs), lineStyle(kind)).addTo(drawn);
  }
  if (point) L.circleMarker([point[1], point[0]], spotStyle()).addTo(drawn);
  const bounds = drawn.getBounds();
  const map = createMap(element, { bounds });
  drawn.addTo(map);
  // Paper has another width than the window.
  matchMedia("print").addEventListener("change", () => map.invalidateSize().fitBounds(bounds, { animate: false }));
}
