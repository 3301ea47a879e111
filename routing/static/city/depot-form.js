// Places a depot by a click or a drag, and says which street its trucks would start from.
import { createMap } from "../desk/map.js";
import { depotIcon } from "./overlays.js";
import { askLatest, byId, fill, say, urls } from "./page.js";

const [lat, lon] = [byId("id_lat"), byId("id_lon")];
const typed = () =>
  Math.abs(lat.valueAsNumber) <= 85 && Math.abs(lon.valueAsNumber) <= 180 ? [lat.valueAsNumber, lon.valueAsNumber] : null;
const map = createMap(byId("map"), { center: typed() });
const marker = L.marker([0, 0], { icon: depotIcon(20), draggable: true, keyboard: false });
const fetchNearest = askLatest(urls.nearest);
byId("map").classList.add("picking");

async function show() {
  if (!typed()) return;
  marker.setLatLng(typed()).addTo(map);
  map.panInside(typed(), { padding: [30, 30] });
  try {
    const { street } = await fetchNearest({ lat: lat.value, lon: lon.value });
    if (!street) return say(gettext("No street that a truck can reach is near this place."));
    say(fill(gettext("%(metres)s m from %(name)s."), street), "good");
  } catch (error) {
    say(error.message);
  }
}

function place(at) {
  [lat.value, lon.value] = [at.lat.toFixed(6), at.wrap().lng.toFixed(6)];
  show();
}

map.on("click", ({ latlng }) => place(latlng));
marker.on("dragend", () => place(marker.getLatLng()));
lat.onchange = lon.onchange = show;
show();
