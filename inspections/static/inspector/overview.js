// The map of the first screen: the inspector, their alerts and their reports.
import { $ } from "../driver/dom.js";
import { colour, icon, latLngs } from "./map.js";
import { onUpdate, state, whereAmI } from "./state.js";
import { loadStreets, streetsById } from "./streets.js";

const KEPT_AROUND_M = 1500;
const MARKS = { sprayed: "good", skipped: "good", received: "water", planned: "water", approved: "water", waiting: "water" };
const at = ({ lat, lon }) => L.latLng(lat, lon);
const liveReports = () => (state.work?.reports ?? []).filter(({ status }) => MARKS[status.stage]);

/** Returns a function that shows one place. */
export function showOverview(map, openAlerts) {
  const marks = L.layerGroup().addTo(map);
  const show = (place) => map.setView(at(place), 16.5);
  let drawn, framed;

  function draw() {
    const reports = state.composing ? [] : liveReports();
    const places = [
      ...(state.composing ? [] : openAlerts()).map((alert) => [at(alert), "dust pulse"]),
      ...reports.map((report) => [at(report), MARKS[report.status.stage]]),
    ];
    const lines = reports.map(({ links, status }) => [streetsById(links).map(({ geometry }) => latLngs(geometry.coordinates)), MARKS[status.stage]]);
    if (drawn === (drawn = JSON.stringify([places, lines]))) return;
    marks.clearLayers();
    for (const [paths, tone] of lines.reverse()) L.polyline(paths, { color: colour(tone), weight: 5, interactive: false }).addTo(marks);
    for (const [place, tone] of places) L.marker(place, { icon: icon(`mark ${tone}`, 20), interactive: false, keyboard: false }).addTo(marks);
  }

  map.on("streets", draw);
  onUpdate(() => {
    const [alerts, reports, me] = [openAlerts(), liveReports(), whereAmI()];
    // Fetched now, for a report that may have to be written there with no signal.
    if (state.online) for (const place of [...alerts, me].filter(Boolean)) loadStreets(at(place).toBounds(KEPT_AROUND_M), () => map.fire("streets"));
    draw();

    // Framed again only when there is something new, so that the inspector can pan in peace.
    const subjects = [...(alerts.length ? alerts : reports.slice(0, 1)), me].filter(Boolean);
    const frame = JSON.stringify([subjects.map(({ id }) => id), Boolean(state.fix), Boolean(state.work), state.composing]);
    const points = (subjects.length ? subjects : [state.work?.home]).filter(Boolean).map(at);
    if (framed === (framed = frame) || !points.length || (state.composing && map.getCenter().lat)) return;
    map.invalidateSize({ animate: false });
    map.fitBounds(L.latLngBounds(points), { padding: [36, 36], maxZoom: 16, animate: false });
    if (!map.getBounds().contains(points[0])) map.panTo(points[0], { animate: false });
  });

  $("locate").addEventListener("click", () => state.composing || show(state.fix));
  return show;
}
