// The tank, the share done, the finishing time, the next refill, and the state of the link.
import { now } from "./clock.js";
import { $, setText } from "./dom.js";
import { distance, duration, fill, litres, timeOfDay } from "./format.js";

const LOW_SHARE = 0.1;
const HERE_METRES = 30;
const IN_SIGHT_METRES = 150;
const NOTHING = "–";

export function showFigures(trip, { route, position, state }) {
  const gauges = trip.gauges();
  const level = gauges.litres / gauges.capacity;
  setText($("litres"), Number.isFinite(level) ? litres(gauges.litres) : NOTHING);
  $("tank-bar").style.width = `${100 * (level || 0)}%`;
  $("tank").classList.toggle("low", level < LOW_SHARE);

  const share = route ? gauges.share : 0;
  setText($("share"), route ? `${Math.floor(100 * share + 0.01)}%` : NOTHING);
  $("share-bar").style.width = `${100 * share}%`;

  const left = ["idle", "arrived"].includes(state) ? undefined : route.leftAt(position);
  const finish = left && Math.max(now(), Date.parse(route.document.leaves_at)) + 1000 * left.seconds;
  setText($("finish"), left ? timeOfDay(finish, route.document.time_zone) : NOTHING);
  setText($("left"), left ? fill(gettext("%(distance)s to go"), { distance: distance(left.metres) }) : "");
}

/** The next refill, and the water that the truck should reach it with. */
export function showRefill(trip, { route, position, state }) {
  const refill = ["idle", "arrived"].includes(state) ? undefined : route.refillAt(position);
  $("refill").hidden = !refill;
  if (!refill) return;
  const metres = refill.position - position;
  const words = metres < HERE_METRES ? gettext("Refill here: %(name)s") : gettext("Refill in %(distance)s: %(name)s");
  setText($("refill-where"), fill(words, { name: refill.name, distance: distance(Math.max(0, metres)) }));
  const sprayed = Math.max(0, route.leftAt(position).spray - route.leftAt(refill.position).spray);
  const left = trip.gauges().litres - sprayed * route.document.litres_per_metre;
  const expected = fill(gettext("About %(litres)s left on arrival"), { litres: litres(Math.max(0, left) || 0) });
  setText($("refill-water"), metres < HERE_METRES ? gettext("Tap Refilled when the tank is full.") : Number.isFinite(left) ? expected : "");
  $("tap-no-water").hidden = metres > IN_SIGHT_METRES;
}

/** `online` is undefined until the first attempt to connect has ended. */
export function showLink(trip, { online, waiting }) {
  $("link").dataset.online = online;
  if (online === undefined) return setText($("link"), gettext("Connecting…"));
  if (online) return setText($("link"), trip.viewer ? gettext("Riding along") : gettext("Online"));
  const parts = [gettext("Offline")];
  if (trip.route) {
    const age = duration(now() - Date.parse(trip.route.document.created_at));
    parts.push(fill(gettext("route is %(age)s old"), { age }));
  }
  if (waiting) parts.push(fill(gettext("%(count)s waiting to send"), { count: waiting }));
  setText($("link"), parts.join(" · "));
}
