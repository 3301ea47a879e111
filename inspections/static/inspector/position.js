import { demo } from "./session.js";
import { state, update } from "./state.js";

const STALE_MS = 60_000;
const DEMO_CITY_M = 30_000;
let watch;
let fixedAt = 0;

export async function watchPosition() {
  // A visitor to the demo is seldom in its city, so is not asked where they are.
  if (demo && (await navigator.permissions?.query({ name: "geolocation" }))?.state !== "granted") return;
  restart();
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) return;
    // A hidden page gets no positions, and the inspector may have driven across town since.
    if (Date.now() - fixedAt > STALE_MS) update({ fix: null });
    restart();
  });
}

function restart() {
  if (watch !== undefined) navigator.geolocation.clearWatch(watch);
  watch = navigator.geolocation?.watchPosition(take, () => {}, { enableHighAccuracy: true, maximumAge: 5000 });
}

function take({ coords: { latitude: lat, longitude: lon, accuracy } }) {
  if (demo && !(state.work?.home && metresBetween(state.work.home, { lat, lon }) < DEMO_CITY_M)) return;
  fixedAt = Date.now();
  update({ fix: { lat, lon, accuracy } });
}

export const metresBetween = (one, other) => L.latLng(one.lat, one.lon).distanceTo([other.lat, other.lon]);
