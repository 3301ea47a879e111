// Keeps a marker and the form's latitude and longitude equal, by a click, a drag or typing.
import { createMap } from "../desk/map.js";
import { askLatest, byId, say } from "./page.js";

/** `url` names the street near a place, and `describe` words its answer. */
export function pickPlace({ icon, url, describe }) {
  const [lat, lon] = [byId("id_lat"), byId("id_lon")];
  const typed = () =>
    Math.abs(lat.valueAsNumber) <= 85 && Math.abs(lon.valueAsNumber) <= 180 ? [lat.valueAsNumber, lon.valueAsNumber] : null;
  const map = createMap(byId("map"), { center: typed() });
  const marker = L.marker([0, 0], { icon, draggable: true, keyboard: false });
  const fetchStreet = askLatest(url);
  byId("map").classList.add("picking");

  async function show() {
    if (!typed()) return;
    marker.setLatLng(typed()).addTo(map);
    map.panInside(typed(), { padding: [30, 30] });
    try {
      const { street } = await fetchStreet({ lat: lat.value, lon: lon.value });
      if (!street) return say(gettext("No street that a truck can reach is near this place."));
      say(describe(street), "good");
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
  return { map, place };
}
