// An alert or a report as a card. Buttons only name their action, so cards can be compared.
import { make } from "../driver/dom.js";
import { distance, fill, timeOfDay } from "../driver/format.js";
import { metresBetween } from "./position.js";
import { state, whereAmI } from "./state.js";

const STEPS = ["received", "planned", "approved", "sprayed"];
const STEP_NAMES = [gettext("Received"), gettext("Planned"), gettext("Approved"), gettext("Sprayed")];
const OVER = ["sprayed", "skipped", "withdrawn"];
const TONES = { sprayed: "good", skipped: "good", waiting: "dust", unplanned: "bad", withdrawn: "neutral", nothing: "neutral" };

const part = (tag, className, ...children) => make(tag, { className }, ...children.filter(Boolean));
const time = (at, zone) => timeOfDay(Date.parse(at), zone || state.work?.time_zone);

function withData(element, data) {
  Object.assign(element.dataset, data);
  return element;
}

const button = (action, label, className = "") => withData(part("button", className, label), { action });

export function symbol(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", `#i-${name}`);
  svg.append(use);
  return svg;
}

export function alertCard(alert, accepted) {
  const me = whereAmI();
  const latest = alert.detections.slice(0, 3);
  const causes = new Set(latest.map(({ summary, note }) => (note ? `${summary}: ${note}` : summary)));
  const since = fill(gettext("Since %(time)s"), { time: time(alert.detections.at(-1)?.at ?? alert.raised_at) });
  const title = part("div", "title", part("h3", "", alert.street || gettext("Unnamed street")), part("small", "", since));
  const card = part(
    "article",
    "card alert",
    withData(part("button", "head", part("span", "source", symbol(alert.source)), title, me && part("b", "away", distance(metresBetween(me, alert)))), { action: "show" }),
    ...[...causes].map((cause) => part("p", "cause", cause)),
    part(
      "div",
      "acts",
      button("decline", gettext("Decline"), "quiet"),
      accepted ? part("span", "going", symbol("done"), gettext("On my way")) : button("accept", gettext("I will go"), "soft"),
      button("nothing", gettext("Nothing here")),
      button("confirm", gettext("Confirm dust"), "primary"),
    ),
  );
  return withData(card, { id: alert.id });
}

export function reportCard(report, { withdrawing, photosWaiting }) {
  const { status } = report;
  const stage = withdrawing ? "withdrawn" : status.stage;
  const reached = STEPS.indexOf(stage);
  const photos = report.photos.length && fill(gettext("Photos: %(count)s"), { count: report.photos.length });
  const unsent = photosWaiting && fill(gettext("Photos to send: %(count)s"), { count: photosWaiting });
  const leftOut = stage === "skipped" || stage === "withdrawn" ? [] : status.skipped;
  return frame(report, report.street, stage, [photos, unsent], [
    part("p", "status", headline({ ...status, stage }), status.truck && !withdrawing && part("small", "", status.truck)),
    reached >= 0 && part("ol", "steps", ...STEP_NAMES.map((name, index) => part("li", index <= reached ? "reached" : "", name))),
    status.reason && part("p", "why", status.reason),
    stage === "skipped" && part("p", "why", gettext("That was only minutes before, so no truck is sent again.")),
    ...[...new Set(leftOut.map((one) => leftOutLine(one, status.time_zone)))].map((line) => part("p", "why", line)),
  ], !OVER.includes(stage));
}

export function unsentCard({ report, photos, street, refusal }, withdrawing) {
  const count = photos.length && fill(gettext("Photos to send: %(count)s"), { count: photos.length });
  if (refusal) {
    const acts = part("div", "acts", button("discard", gettext("Discard")), button("again", gettext("Try again"), "primary"));
    return frame(report, street, "unplanned", [count], [part("p", "status", gettext("The server did not take it")), part("p", "why", refusal), acts]);
  }
  if (withdrawing) return frame(report, street, "withdrawn", [], [part("p", "status", gettext("Withdrawn"))]);
  const why = !state.online && part("p", "why", gettext("It is safe on this phone, and goes as soon as there is a signal."));
  return frame(report, street, "unsent", [count], [part("p", "status", gettext("Waiting to be sent")), why], true);
}

function frame(report, street, stage, facts, body, withdrawable) {
  const seen = fill(gettext("Seen at %(time)s"), { time: time(report.seen_at, report.status?.time_zone) });
  const name = street || `${report.lat.toFixed(4)}, ${report.lon.toFixed(4)}`;
  const title = part("button", "title", part("h3", "", name), part("small", "", [seen, ...facts].filter(Boolean).join(" · ")));
  const head = part("div", "head", withData(title, { action: "show" }), withdrawable && button("withdraw", gettext("Withdraw"), "quiet"));
  const tone = stage === "unsent" ? "dust" : (TONES[stage] ?? "water");
  return withData(part("article", `card report ${tone}`, head, ...body), { id: report.id, stage });
}

function headline({ stage, due_at: due, sprayed_at: sprayed, time_zone: zone }) {
  if (stage === "sprayed") return fill(gettext("Sprayed at %(time)s"), { time: time(sprayed, zone) });
  if (stage === "skipped") return fill(gettext("Already sprayed at %(time)s"), { time: time(sprayed, zone) });
  if (stage === "approved" && due) return fill(gettext("Truck due at %(time)s"), { time: time(due, zone) });
  return {
    received: gettext("Finding a truck"),
    planned: gettext("Waiting for the supervisor"),
    approved: gettext("A truck is on its way"),
    waiting: gettext("No truck yet"),
    unplanned: gettext("Not planned"),
    withdrawn: gettext("Withdrawn"),
    nothing: gettext("Nothing here"),
  }[stage];
}

function leftOutLine({ street, sprayed_at: sprayed }, zone) {
  return fill(gettext("Part of %(street)s is left out: it was sprayed at %(time)s."), { street, time: time(sprayed, zone) });
}

export const emptyCard = (text) => part("p", "empty", text);
