// Where the dust is: a pin, and the streets to spray.
import { $ } from "../driver/dom.js";
import { distance, fill } from "../driver/format.js";
import { colour, latLngs, streetsAt } from "./map.js";
import { metresBetween } from "./position.js";
import { read } from "./session.js";
import { state } from "./state.js";

const ZOOM = 16.5;
const MOST_STREETS = 100;
// A tap further from the pin than this moves the pin, whatever it lands on.
const REACH_M = 400;
const GPS_MOVED_M = 10;

/**
 * Works on `place`: `{ point, accuracy, follows, streets }`. `follows` holds until the inspector
 * touches the map; `streets` is null while the choice is left to the server.
 */
export function createPin(map, onChange) {
  const icon = L.divIcon({ className: "pin", iconSize: [44, 52], iconAnchor: [22, 50] });
  const marker = L.marker([0, 0], { icon, draggable: true, autoPan: true, zIndexOffset: 1000, title: gettext("Place of the dust") });
  const chosen = L.layerGroup();
  let place, asking;

  marker.on("dragstart", () => (place.follows = false));
  marker.on("dragend", () => moveTo({ lat: marker.getLatLng().lat, lon: marker.getLatLng().wrap().lng }));
  map.on("click", ({ latlng, containerPoint }) => {
    if (!place) return;
    place.follows = false;
    const tapped = { lat: latlng.lat, lon: latlng.wrap().lng };
    const inReach = place.point && metresBetween(place.point, tapped) < REACH_M;
    const under = inReach ? streetsAt(map, containerPoint) : [];
    if (under.length) toggle(under);
    else moveTo(tapped);
  });

  function toggle(under) {
    const streets = place.streets ?? [];
    // Of streets drawn on top of each other, such as the two sides of one, a tap takes all.
    const tapped = under.filter(({ pixels }) => pixels - under[0].pixels < 0.01);
    const others = streets.filter(({ id }) => !tapped.some((street) => street.id === id));
    place.streets = others.length < streets.length ? others : [...streets, ...tapped].slice(0, MOST_STREETS);
    place.edited = true;
    asking = undefined;
    changed();
  }

  function moveTo({ lat, lon, accuracy }) {
    Object.assign(place, { point: { lat, lon }, accuracy, streets: null, edited: false });
    pickStreets();
  }

  async function pickStreets() {
    const mine = (asking = read("inspector/pick/", { ...place.point, accuracy: place.accuracy ?? 0 }).catch(() => null));
    changed();
    const streets = await mine;
    if (asking !== mine) return;
    asking = undefined;
    place.streets = streets;
    changed();
  }

  function changed() {
    chosen.clearLayers();
    for (const { geometry } of place.streets ?? []) {
      L.polyline(latLngs(geometry), { color: colour("dust"), weight: 7, opacity: 0.85, interactive: false, className: "chosen" }).addTo(chosen);
    }
    if (place.point) marker.setLatLng([place.point.lat, place.point.lon]).addTo(map);
    const [title, detail, hint] = describe(place, Boolean(asking));
    $("streets").textContent = title;
    $("extent").textContent = detail;
    $("hint").textContent = hint;
    onChange();
  }

  const show = ({ lat, lon }) => map.setView([lat, lon], ZOOM, { animate: false });

  function followGps() {
    if (!place?.follows || !state.fix) return;
    const sharper = state.fix.accuracy < place.accuracy / 2;
    if (place.point && !sharper && metresBetween(place.point, state.fix) < GPS_MOVED_M) return;
    moveTo(state.fix);
    show(state.fix);
  }

  return {
    followGps,
    backToGps() {
      Object.assign(place, { follows: true, point: null });
      followGps();
    },
    open(given) {
      place = given;
      chosen.addTo(map);
      map.invalidateSize({ animate: false });
      if (place.point) show(place.point);
      if (place.point && !place.streets) pickStreets();
      else changed();
      followGps();
    },
    close() {
      place = asking = undefined;
      marker.remove();
      chosen.remove();
      $("hint").textContent = "";
    },
  };
}

export const streetNamesOf = (streets) =>
  [...new Set(streets.map(({ name }) => name).filter(Boolean))].join(" / ") || gettext("Unnamed street");

function describe({ point, accuracy, streets, edited }, asking) {
  if (!point) return [gettext("Where is the dust?"), gettext("There is no GPS position."), gettext("Tap the map to place the pin")];
  const source = accuracy === undefined ? gettext("Pin not from GPS") : fill(gettext("GPS ±%(metres)s m"), { metres: Math.round(accuracy) });
  const hint = gettext("Drag the pin, or tap streets on and off");
  if (asking) return [gettext("Finding the streets…"), source, hint];
  if (!streets) return [gettext("The streets around the pin"), `${gettext("Chosen when the report is sent")} · ${source}`, hint];
  if (!streets.length) return [edited ? gettext("No street is chosen") : gettext("No street is near the pin"), source, hint];
  const metres = streets.flatMap(({ geometry }) => latLngs(geometry).map((at, index, all) => L.latLng(at).distanceTo(all[index - 1] ?? at)));
  const length = distance(metres.reduce((sum, part) => sum + part));
  return [streetNamesOf(streets), `${fill(gettext("%(length)s to spray"), { length })} · ${source}`, hint];
}
