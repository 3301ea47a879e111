// Chimes and raises a browser notification when something new needs a decision.
import { subscribe } from "../../dustline/push.js";

const KEY = "desk.notices";
const button = document.getElementById("notices");
const isOn = () => Boolean(button) && localStorage.getItem(KEY) === "on";
let known, audio, worker;

function request(method, body) {
  const headers = {
    "Content-Type": "application/json",
    "X-CSRFToken": document.querySelector("[name=csrfmiddlewaretoken]").value,
  };
  return fetch(button.dataset.push, { method, headers, body: JSON.stringify(body) });
}

async function start() {
  button.setAttribute("aria-pressed", isOn());
  document.getElementById("only-open").hidden = true;
  if (!isOn()) return;
  worker = await navigator.serviceWorker?.register(button.dataset.worker).then(activated, () => {});
  const pushed = await subscribe(worker, request);
  document.getElementById("only-open").hidden = pushed || !isOn();
}

// `serviceWorker.ready` waits for one that controls this page, and this one controls none.
const activated = (registration) =>
  new Promise((resolve) => {
    const check = () => registration.active && resolve(registration);
    (registration.installing ?? registration.waiting)?.addEventListener("statechange", check);
    check();
  });

async function toggle() {
  localStorage.setItem(KEY, isOn() ? "off" : "on");
  if (isOn()) {
    chime();
    await globalThis.Notification?.requestPermission();
  } else {
    request("DELETE").catch(() => {});
  }
  await start();
}

function chime() {
  audio ??= new AudioContext();
  audio.resume();
  // Before the first click on a page, tones would wait and then all sound together.
  if (audio.state !== "running" && !navigator.userActivation?.hasBeenActive) return;
  [660, 880].forEach((frequency, index) => {
    const at = audio.currentTime + 0.18 * index;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.25, at).exponentialRampToValueAtTime(0.001, at + 0.5);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.5);
  });
}

/** A tag is the same as that of the pushed message, so the browser shows only one of the two. */
export function announce(decisions) {
  const urgent = new Map([...decisions].filter(([, { tone }]) => tone === "bad" || tone === "dust").map(([key, item]) => [`${key}.${item.rank}`, item]));
  const news = [...urgent].filter(([tag]) => known && !known.has(tag));
  known = urgent;
  if (!news.length || !isOn()) return;
  chime();
  if (document.hasFocus() || globalThis.Notification?.permission !== "granted") return;
  for (const [tag, { title, detail, url }] of news) worker?.showNotification(title, { tag, body: detail, data: url ?? location.pathname });
}

if (button) {
  button.addEventListener("click", toggle);
  start();
}
