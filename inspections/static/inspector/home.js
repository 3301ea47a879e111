// The first screen: duty, alerts, and what has come of each report.
import { $ } from "../driver/dom.js";
import { uuid } from "../dustline/outbox.js";
import { subscribe } from "../dustline/push.js";
import { alertCard, emptyCard, reportCard, unsentCard } from "./cards.js";
import { ask, toast } from "./dialogs.js";
import { showOverview } from "./overview.js";
import { request } from "./session.js";
import { now, onUpdate, state } from "./state.js";
import { accept, decline, discard, sendAgain, sendReport, setDuty, signOut, withdraw } from "./work.js";

const isWaiting = (key, id) => state.waiting.some((item) => item[key] === id);
const openAlerts = () => (state.work?.alerts ?? []).filter(({ id }) => !isWaiting("closes", id));
const unsent = () => [...new Map([...state.refused, ...state.waiting].filter(({ report }) => report).map((item) => [item.report.id, item])).values()];
const unreachable = () => toast(gettext("The server cannot be reached."));
let pushed = true; // until it is known

export function startHome(map, startReport) {
  const show = showOverview(map, openAlerts);
  const actions = {
    show,
    confirm: startReport,
    accept: ({ id }) => accept(id),
    decline: ({ id }) => decline(id),
    nothing: nothingHere,
    again: ({ id }) => sendAgain(id),
    discard: async ({ id }) => (await ask(gettext("Discard this report?"), gettext("Discard"))) && discard(id),
    withdraw: async ({ id }) => (await ask(gettext("Withdraw this report as a mistake?"), gettext("Withdraw"))) && withdraw(id),
  };
  $("home").onclick = ({ target }) => {
    const action = target.closest("[data-action]")?.dataset.action;
    const things = [...openAlerts(), ...(state.work?.reports ?? []), ...unsent().map(({ report }) => report)];
    const thing = action && things.find(({ id }) => String(id) === target.closest("[data-id]").dataset.id);
    if (thing) actions[action](thing);
  };
  $("new-report").onclick = () => startReport();
  $("duty").onclick = () => {
    if (!state.work?.on_duty) Promise.resolve(globalThis.Notification?.requestPermission()).then(takePushes);
    setDuty(!state.work?.on_duty).catch(unreachable);
  };
  $("sign-out")?.addEventListener("click", leave);
  onUpdate(draw);
  announceNewAlerts();
  takePushes();
}

async function takePushes() {
  const worker = await navigator.serviceWorker?.ready;
  pushed = await subscribe(worker, (method, body) => request(method, "push/", body));
  draw();
}

function draw() {
  const { work, online, waiting, waitingPhotos } = state;
  $("name").textContent = work?.name ?? "Dustline";
  $("link").textContent = online ? gettext("Online") : gettext("Offline");
  $("link").className = online ? "online" : "";
  $("duty").setAttribute("aria-checked", Boolean(work?.on_duty));
  $("keep-open").hidden = pushed || !work?.on_duty;

  const alerts = openAlerts().map((alert) => alertCard(alert, alert.state === "accepted" || isWaiting("accepts", alert.id)));
  const none = online ? gettext("No alerts. New ones appear here at once.") : gettext("New alerts arrive when there is a signal.");
  const idle = work?.on_duty ? none : gettext("Go on duty to receive alerts.");
  replaceChanged($("alerts"), alerts.length ? alerts : [emptyCard(idle)]);

  const sent = work?.reports ?? [];
  const notYet = unsent().filter(({ report }) => !sent.some(({ id }) => id === report.id));
  const photosOf = (id) => waitingPhotos.filter(({ report }) => report === id).length + (waiting.find(({ report }) => report?.id === id)?.photos.length ?? 0);
  const reports = [
    ...notYet.reverse().map((item) => unsentCard(item, isWaiting("withdraws", item.report.id))),
    ...sent.map((report) => reportCard(report, { withdrawing: isWaiting("withdraws", report.id), photosWaiting: photosOf(report.id) })),
  ];
  $("reports-title").hidden = !reports.length;
  replaceChanged($("reports"), reports);
}

/** Leaves unchanged cards in place, so that a button never vanishes under a finger. */
function replaceChanged(list, cards) {
  cards.forEach((card, index) => {
    const old = list.children[index];
    if (!old) list.append(card);
    else if (!old.isEqualNode(card)) old.replaceWith(card);
  });
  while (list.children.length > cards.length) list.lastChild.remove();
}

function nothingHere(alert) {
  const { lat, lon, accuracy } = state.fix ?? alert;
  const report = { id: uuid(), alert: alert.id, outcome: "nothing", lat, lon, accuracy, seen_at: new Date(now()).toISOString() };
  return sendReport(report, { street: alert.street });
}

async function leave() {
  const question = gettext("Some reports or photos are not sent yet. They stay on this phone until you sign in again.");
  if ((state.waiting.length || state.waitingPhotos.length) && !(await ask(question, gettext("Sign out")))) return;
  await signOut().catch(unreachable);
}

function announceNewAlerts() {
  const known = new Set(openAlerts().map(({ id }) => id));
  onUpdate(() => {
    for (const alert of openAlerts().filter(({ id }) => !known.has(id))) {
      known.add(alert.id);
      if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
      if (state.composing) toast(gettext("New dust alert"));
      else $("home").firstElementChild.scrollTop = 0;
      if (document.hidden && globalThis.Notification?.permission === "granted") {
        navigator.serviceWorker?.ready.then((worker) => worker.showNotification(gettext("New dust alert"), { body: alert.street, tag: `visit.${alert.id}` }));
      }
    }
  });
}
