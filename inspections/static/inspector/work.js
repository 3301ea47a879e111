// Keeps the phone and the server in step. All that the inspector does is stored before it is sent.
import { language } from "../driver/format.js";
import { openOutbox } from "../dustline/outbox.js";
import { openSocket } from "../dustline/socket.js";
import { openStore } from "../dustline/store.js";
import { toast } from "./dialogs.js";
import { blobOf } from "./photos.js";
import { endSession, read, refusalIn, request, session } from "./session.js";
import { onUpdate, state, update } from "./state.js";

const PHOTO_PATIENCE_MS = 180_000;
// Each inspector has their own, so that a shared phone never sends one's report in another's name.
export const kept = session && openStore(`inspector-${session.user}`);
let outbox, photoOutbox;

export async function startWork() {
  const [last, refused = []] = await Promise.all([kept.get("work"), kept.get("refused")]);
  update({ ...last, refused });
  openOutboxes();
  const position = () => state.fix && { lat: state.fix.lat, lon: state.fix.lon };
  const socket = openSocket({
    path: "/ws/inspector/",
    hello: () => ({ type: "hello", token: session.token, language, position: position() }),
    heartbeat: () => ({ type: "heartbeat", position: position() }),
    onMessage: takeWork,
    onRevoked: endSession,
    onState(online) {
      update({ online });
      if (online) [outbox, photoOutbox].forEach((box) => box.flush());
      // The socket alone may be down, behind a proxy or with Redis.
      else if (navigator.onLine) read("inspector/work/").then(takeWork, () => {});
    },
  });
  let located = false;
  onUpdate(() => {
    if (state.fix && !located) socket.beat();
    located = Boolean(state.fix);
  });
}

function takeWork(work) {
  const news = { work, ahead: Date.parse(work.now) - Date.now() };
  update(news);
  kept.put(news, "work").catch(() => {});
}

function openOutboxes() {
  // Photos have a queue of their own, so that on a weak signal no report waits behind them.
  photoOutbox = openOutbox({
    name: `photos-${session.user}`,
    timeout: PHOTO_PATIENCE_MS,
    send: ([photo], signal) => request("PUT", `reports/${photo.report}/photos/${photo.id}/`, blobOf(photo), signal),
    onRefused: async (_items, response) => toast(await refusalIn(response)),
    onChange: async () => update({ waitingPhotos: await photoOutbox.items() }),
  });
  outbox = openOutbox({
    name: `reports-${session.user}`,
    send: ([{ path, report }], signal) => request("POST", path, report, signal),
    onSent,
    onRefused,
    onChange: async () => update({ waiting: await outbox.items() }),
  });
}

async function onSent([item], response) {
  // A Wi-Fi sign-in page may answer 200 too. Failing here keeps the item.
  const answer = item.path.startsWith("reports/") ? await response.json() : undefined;
  if (item.report && answer.id !== item.report.id) throw new Error("Not the server's answer");
  for (const photo of item.photos ?? []) await photoOutbox.add({ ...photo, report: answer.id });
  if (item.report && state.refused.length) await discard(answer.id);
  if (!state.work) return;
  const { alerts, reports } = state.work;
  const isNew = item.report && !reports.some(({ id }) => id === answer.id);
  const work = { ...state.work, alerts: alerts.filter(({ id }) => id !== item.closes) };
  update({ work: { ...work, reports: isNew ? [answer, ...reports] : reports } });
}

async function onRefused([item], response) {
  const refusal = await refusalIn(response);
  if (item.report) await keepRefused([...refusedBut(item.report.id), { ...item, refusal }]);
  else toast(response.status === 404 && item.path.startsWith("alerts/") ? gettext("This alert has gone to someone else.") : refusal);
}

const refusedBut = (id) => state.refused.filter(({ report }) => report.id !== id);

async function keepRefused(refused) {
  await kept.put(refused, "refused");
  update({ refused });
}

export const sendReport = (report, { photos = [], street = "" } = {}) =>
  outbox.add({ path: "reports/", report, photos, street, closes: report.alert });
export const withdraw = (id) => outbox.add({ path: `reports/${id}/withdraw/`, withdraws: id });
export const accept = (id) => outbox.add({ path: `alerts/${id}/accept/`, accepts: id });
export const decline = (id) => outbox.add({ path: `alerts/${id}/decline/`, closes: id });
export const discard = (id) => keepRefused(refusedBut(id));

/** Leaves the streets to the server this time, as they are the likeliest cause of the refusal. */
export async function sendAgain(id) {
  const item = state.refused.find(({ report }) => report.id === id);
  await sendReport({ ...item.report, links: undefined }, item);
}

export async function setDuty(on) {
  const response = await request("PUT", "inspector/work/", { on_duty: on, position: state.fix });
  if (response.ok) takeWork(await response.json());
  else toast(await refusalIn(response));
}

export async function signOut() {
  await setDuty(false);
  await request("POST", "logout/");
  await kept.delete("work");
  endSession();
}
