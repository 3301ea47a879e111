// Zones and depots on a map.
import { colour, plain } from "../desk/map.js";
import { city } from "./page.js";

export const cityBounds = () =>
  city.extent && L.latLngBounds([city.extent[1], city.extent[0]], [city.extent[3], city.extent[2]]);

export const depotIcon = (size = 14) => L.divIcon({ className: "depot-marker", iconSize: [size, size] });

export function drawDepots(map) {
  for (const { name, lat, lon } of city.depots) {
    L.marker([lat, lon], { icon: depotIcon(), keyboard: false }).bindTooltip(plain(name)).addTo(map);
  }
}

export function drawZones(map, { fillOpacity = 0.12, named = true, onClick } = {}) {
  city.zones.forEach((zone, index) => {
    const style = { color: colour(`truck-${(index % 6) + 1}`), weight: 1.5, fillOpacity };
    const layer = L.geoJSON(zone.boundary, { style, interactive: Boolean(onClick) }).addTo(map);
    if (onClick) layer.on("click", () => onClick(zone));
    if (named) layer.bindTooltip(plain(zone.name), { permanent: true, direction: "center", className: "zone-name" });
  });
}
