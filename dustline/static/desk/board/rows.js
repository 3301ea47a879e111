// The lines of the panel beside the map.
import { bar, el } from "../elements.js";
import { ago, countdown, now, timeOfDay } from "./clock.js";

const revisions = document.getElementById("map").dataset.revisions;
export const percent = (share) => `${Math.floor(100 * share)}%`;
const CYCLE_TONES = { done: "good", running: "water", proposed: "dust", held: "dust", not_started: "bad" };
const title = (text, href) => el("b", href ? el("a", { href }, text) : text);

function row(tone, focus, ...children) {
  const element = el(`li.row.${tone}`, ...children);
  if (focus) Object.assign(element, { tabIndex: 0 }).dataset.focus = focus;
  return element;
}

function action({ label, url, post, primary }) {
  const look = primary ? "act.primary" : "act";
  if (!post) return el(`a.${look}`, { href: url }, label);
  const button = el(`button.${look}`, { formAction: url }, label);
  button.setAttribute("form", "post");
  return button;
}

export const decisionRow = (item) =>
  row(
    `decision.${item.tone}`,
    item.truck && `trucks/${item.truck}`,
    el("div", title(item.title, item.url), el("p", item.detail, item.since && ` · ${ago(item.since)}`)),
    item.actions.length && el("span.acts", ...item.actions.map(action)),
    item.progress !== undefined && bar(item.progress),
  );

export function hotspotRow(spot, key, timeZone) {
  const due = spot.due
    ? interpolate(gettext("%s is due at %s"), [spot.truck, timeOfDay(spot.due, timeZone)])
    : spot.dry
      ? gettext("Must stay dry")
      : gettext("Not yet in an approved route");
  const late = spot.deadline < Math.max(now(), spot.due);
  return row(
    "",
    `hotspots/${key}`,
    el("div", title(spot.title, spot.url), el("p", `${spot.severity} · ${due}`)),
    el(`span.badge.${late ? "bad" : "dust"}`, { title: gettext("Time to the deadline") }, countdown(spot.deadline)),
  );
}

export const alertRow = (alert, key) =>
  row(
    "",
    `alerts/${key}`,
    el("div", title(alert.title, alert.url), el("p", `${alert.detail} · ${ago(alert.since)}`)),
    el("span.badge.neutral", gettext("Alert")),
  );

export function zoneRow(zone, key) {
  const km = [zone.sprayed, zone.demanded].map((metres) => (metres / 1000).toFixed(1));
  const sprayed = zone.demanded && interpolate(gettext("%s of %s km sprayed"), km);
  const said = [!zone.cycle && gettext("No open cycle"), sprayed].filter(Boolean).join(" · ");
  return row(
    "",
    `zones/${key}`,
    el("div", title(zone.name, zone.cycle), el("p", said || gettext("Hotspots only"))),
    zone.cycle
      ? zone.plan && action({ label: gettext("See the plan"), url: zone.plan })
      : zone.newCycle && action({ label: gettext("Plan a cycle"), url: zone.newCycle }),
    zone.cycle && zone.demanded && bar(zone.sprayed / zone.demanded),
    ...today(zone),
  );
}

/** The programme in force, today's cycles, and why any of them did not start. */
function today({ programme, until, switch: href, today: cycles, timeZone }) {
  const day = (at) => new Intl.DateTimeFormat("en-CA", { timeZone }).format(at * 1000);
  const time = (at) => (day(at) === day(now()) ? "" : `${day(at)} `) + timeOfDay(at, timeZone);
  const name = programme ? interpolate(gettext("%s until %s"), [programme, time(until)]) : gettext("Normal");
  const chip = ({ at, state, label, url }) =>
    el(`${url ? "a" : "span"}.badge.${CYCLE_TONES[state] ?? "neutral"}`, url ? { href: url } : {}, `${time(at)} ${label}`);
  const look = `badge.${programme ? "dust" : "neutral"}`;
  const inForce = href ? el(`a.${look}`, { href, title: gettext("Switch programme") }, `${name} ▾`) : el(`span.${look}`, name);
  return [
    el("span.cycles", inForce, ...cycles.map(chip)),
    ...cycles.filter(({ why }) => why).map(({ at, why }) => el("p.why", `${time(at)} · ${why}`)),
  ];
}

export function truckRow(truck, key, timeZone) {
  const back = truck.finishes && interpolate(gettext("back at %s"), [timeOfDay(truck.finishes, timeZone)]);
  const refill = truck.refilling
    ? gettext("refilling")
    : truck.refills && interpolate(gettext("refills at %s"), [timeOfDay(truck.refills, timeZone)]);
  const doing = truck.finished
    ? [gettext("Finished")]
    : truck.stoppedAfter !== null
      ? [interpolate(gettext("stopped after spraying %s km"), [(truck.stoppedAfter / 1000).toFixed(1)])]
      : [interpolate(gettext("%s done"), [percent(truck.done)]), refill, back];
  const litres = interpolate(gettext("%s L"), [truck.litres.toLocaleString("en")]);
  return row(
    truck.troubles.length ? "bad" : "",
    `trucks/${key}`,
    el(
      "div",
      title(truck.plate, `${revisions}${truck.revision}/change/`),
      el("p", [...truck.troubles, truck.paper && gettext("Driven from paper"), ...doing, ...truck.drivers].filter(Boolean).join(" · ")),
    ),
    el("span.tank", litres, bar(truck.litres / truck.tank)),
  );
}
