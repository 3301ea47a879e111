// What the tablet sends and fetches over HTTP. Pings and taps wait on the tablet until they arrive.
import { openOutbox, uuid } from "../dustline/outbox.js";
import { iso, now } from "./clock.js";
import { language } from "./format.js";

const PING_MS = 5000;
const PINGS_A_BATCH = 200;

export function openUplink({ token, truck }, { onChange, onRefused }) {
  const headers = { Authorization: `Bearer ${token}`, "Accept-Language": language };
  const waiting = { pings: 0, taps: 0, "dust-flags": 0 };
  let pingedAt = -Infinity;

  // Named by truck, so that a tablet moved to another one never sends it this one's pings.
  const outbox = (kind, wrap, options) =>
    openOutbox({
      name: `${kind}-${truck.id}`,
      send: (items, signal) =>
        fetch(`/api/v1/${kind}/`, {
          method: "POST",
          headers: { ...headers, "Content-Type": "application/json" },
          body: JSON.stringify(wrap(items)),
          signal,
        }),
      onChange(count) {
        waiting[kind] = count;
        onChange();
      },
      ...options,
    });
  const explained = { onRefused: async (_, response) => onRefused((await response.json().catch(() => ({}))).detail) };
  const pings = outbox("pings", (items) => ({ pings: items }), { batch: PINGS_A_BATCH });
  const taps = outbox("taps", ([item]) => item, explained);
  const flags = outbox("dust-flags", ([item]) => item, explained);

  return {
    waiting: () => Object.values(waiting).reduce((sum, count) => sum + count),
    flush: () => Promise.all([pings.flush(), taps.flush(), flags.flush()]),
    tap: (kind, fields) => taps.add({ id: uuid(), kind, at: iso(now()), ...fields }),
    flagDust: ({ lat, lon }) => flags.add({ id: uuid(), at: iso(now()), lat, lon }),

    /** Queues a fix if one is due, or at once if the server must know where the truck is. */
    async ping(fix, revision, { urgent = false } = {}) {
      if (Math.abs(fix.at - pingedAt) < (urgent ? 1 : PING_MS - 200)) return;
      pingedAt = fix.at;
      const known = Object.entries({ ...fix, revision }).filter(([, value]) => Number.isFinite(value));
      await pings.add({ ...Object.fromEntries(known), at: iso(fix.at) });
    },

    /** One of a revision's forms: document, streets, print, gpx or geojson. */
    async fetchRevision(number, form) {
      const response = await fetch(`/driver/revisions/${number}/${form}/?language=${language}`, { headers });
      if (!response.ok) throw new Error(`${form}: ${response.status}`);
      return response;
    },
  };
}
