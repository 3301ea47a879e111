// A click places the hotspot, and the streets that it would take light up.
import { lineStyle, spotStyle } from "./lines.js";
import { createMap, latLngs } from "./map.js";

const form = document.getElementById("action");
const { lat, lon, metres } = form.elements;
const placed = () => [lat, lon, metres].every((input) => input.value && input.validity.valid);
const map = createMap("map", placed() ? { center: [lat.value, lon.value] } : {});
const preview = L.layerGroup().addTo(map);
let latest;

async function show() {
  if (!placed()) return preview.clearLayers();
  const query = new URLSearchParams({ lat: lat.value, lon: lon.value, metres: metres.value });
  latest = query;
  const { lines } = await (await fetch(`${map.getContainer().dataset.around}?${query}`)).json();
  if (latest !== query) return;
  preview.clearLayers();
  L.polyline(lines.map(latLngs), lineStyle("hotspot")).addTo(preview);
  L.circleMarker([lat.value, lon.value], spotStyle()).addTo(preview);
  map.getContainer().dataset.chosen = lines.length;
}

map.on("click", ({ latlng }) => {
  lat.value = latlng.lat.toFixed(6);
  lon.value = latlng.lng.toFixed(6);
  show();
});
form.addEventListener("input", show);
show();
