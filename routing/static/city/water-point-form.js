// Places a water point, freely or on one of OpenStreetMap's hydrants.
import { colour, plain } from "../desk/map.js";
import { askLatest, byId, city, fill } from "./page.js";
import { pickPlace } from "./place-picker.js";

const HYDRANTS_FROM_ZOOM = 13;
const { street, hydrants } = byId("map").dataset;
const icon = (size, open = true) =>
  L.divIcon({ className: "", html: `<span class="water-pin${open ? "" : " closed"}" style="--size: ${size}px"></span>`, iconSize: [size, size] });

const { map, place } = pickPlace({
  icon: icon(20),
  url: street,
  describe: (found) => fill(gettext("Trucks fill up on %(name)s."), found),
});
for (const { name, lat, lon, open } of city.waterPoints) {
  L.marker([lat, lon], { icon: icon(12, open), keyboard: false }).bindTooltip(plain(name)).addTo(map);
}

const [dots, fetchHydrants] = [L.layerGroup().addTo(map), askLatest(hydrants)];

async function showHydrants() {
  const [west, south, east, north] = map.getBounds().toBBoxString().split(",");
  const found = map.getZoom() < HYDRANTS_FROM_ZOOM ? [] : (await fetchHydrants({ west, south, east, north })).hydrants;
  const style = { radius: 4, color: colour("surface"), weight: 1, fillColor: colour("bad"), fillOpacity: 1, bubblingMouseEvents: false };
  dots.clearLayers();
  for (const at of found) L.circleMarker(at, style).on("click", () => place(L.latLng(at))).addTo(dots);
  byId("hydrants").hidden = !found.length;
}

// A failed request leaves the dots already drawn, and the next move tries again.
map.on("moveend", () => showHydrants().catch(() => {}));
showHydrants().catch(() => {});
