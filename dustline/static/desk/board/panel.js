// The lists and figures, for the whole city or one zone.
import { el, patch } from "../elements.js";
import { now, timeOfDay } from "./clock.js";
import { alertRow, decisionRow, hotspotRow, percent, truckRow, zoneRow } from "./rows.js";

const MOST_ROWS = 60;
const byId = (id) => document.getElementById(id);
const alphabetical = new Intl.Collator(document.documentElement.lang, { numeric: true }).compare;
const pageTitle = document.title;
export const chooser = byId("zone");

export function showZones(zones) {
  const sorted = [...zones].sort(([, a], [, b]) => alphabetical(a.name, b.name));
  const options = sorted.map(([value, zone]) => el("option", { value }, zone.name));
  patch(chooser, [chooser.options[0].cloneNode(true), ...options]);
  chooser.hidden = zones.size < 2;
}

export function showPanel(view) {
  const chosen = chooser.value;
  const within = (name, order) =>
    [...view[name]]
      .filter(([key, row]) => !chosen || String(name === "zones" ? key : (row.zone ?? chosen)) === chosen)
      .sort(([, a], [, b]) => order(a, b));
  const timeZone = (row) => view.zones.get(String(row.zone))?.timeZone;

  const decisions = within("decisions", (a, b) => a.rank - b.rank || (a.since ?? 0) - (b.since ?? 0));
  const hotspots = within("hotspots", (a, b) => a.deadline - b.deadline);
  const alerts = within("alerts", (a, b) => a.since - b.since);
  const zones = within("zones", (a, b) => alphabetical(a.name, b.name));
  const trucks = within("trucks", (a, b) => alphabetical(a.plate, b.plate));

  list("decisions", decisions, decisionRow);
  list("dust", [...hotspots, ...alerts], (row, key) =>
    row.deadline ? hotspotRow(row, key, timeZone(row)) : alertRow(row, key),
  );
  list("zones", zones, zoneRow);
  list("trucks", trucks, (row, key) => truckRow(row, key, timeZone(row)));

  const total = (name) => zones.reduce((sum, [, zone]) => sum + zone[name], 0);
  const texts = {
    "trucks-figure": trucks.filter(([, truck]) => !truck.finished).length,
    "sprayed-figure": total("demanded") ? percent(total("sprayed") / total("demanded")) : "–",
    "hotspots-figure": hotspots.length,
    "alerts-figure": alerts.length,
    "decisions-count": decisions.length || "",
    clock: timeOfDay(now(), zones[0]?.[1].timeZone),
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  document.title = decisions.length ? `(${decisions.length}) ${pageTitle}` : pageTitle;
}

function list(id, entries, draw) {
  const rows = entries.slice(0, MOST_ROWS).map(([key, row]) => draw(row, key));
  const more = entries.length - rows.length;
  if (more) rows.push(el("li.more", interpolate(gettext("%s more. Choose a zone to see them."), [more])));
  patch(byId(id), rows);
}
