// Trucks, hotspots, alerts and water points on the map.
import { bar, el, patch } from "../elements.js";
import { pin, waterPin } from "../pins.js";
import { countdown, now } from "./clock.js";

/** Keeps a marker for each row that has a place. `draw(row)` gives what is in it. */
function markers(map, zIndexOffset, draw, onClick) {
  const shown = new Map();
  return (rows, { redraw = false } = {}) => {
    for (const [key, { marker }] of shown) {
      if (rows.get(key)?.place) continue;
      marker.remove();
      shown.delete(key);
    }
    for (const [key, row] of rows) {
      if (!row.place) continue;
      if (!shown.has(key)) {
        const holder = el("div");
        const marker = pin(row.place, holder, { zIndexOffset, keyboard: false }).addTo(map);
        marker.on("click", () => onClick(key, shown.get(key).row));
        shown.set(key, { marker, holder });
      }
      const entry = shown.get(key);
      if (entry.row === row && !redraw) continue;
      entry.row = row;
      entry.marker.setLatLng(row.place);
      patch(entry.holder, [draw(row)]);
    }
  };
}

const open = (key, row) => location.assign(row.url);

export const truckMarkers = (map, onClick) =>
  markers(map, 1000, truckPin, onClick);

function truckPin({ plate, heading, litres, tank, troubles, finished }) {
  const tone = troubles.length ? "bad" : finished ? "neutral" : "";
  const arrow = heading === null ? el("i") : el("i.heading", { style: `rotate: ${heading}deg` });
  return el(`span.truck-pin.${tone}`, { title: plate }, arrow, el("span", plate, bar(litres / tank)));
}

export const hotspotMarkers = (map) =>
  markers(
    map,
    500,
    ({ title, deadline }) =>
      el(`span.hotspot-pin.${deadline < now() ? "bad" : "dust"}`, { title }, countdown(deadline)),
    open,
  );

export const alertMarkers = (map) =>
  markers(map, 0, ({ title }) => el("span.alert-pin", { title }, "?"), open);

export const waterMarkers = (map) =>
  markers(map, -400, (point) => Object.assign(waterPin(point), { title: point.title }), open);
