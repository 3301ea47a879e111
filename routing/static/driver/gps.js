// The tablet's own position, and what to tell the driver when there is none.
import { now } from "./clock.js";

const OPTIONS = { enableHighAccuracy: true, maximumAge: 0 };
const CHECK_MS = 10_000;
const LOST_MS = 20_000;
const USELESS_METRES = 80;

/** Calls `onFix` with each usable fix, and `onTrouble` with advice, or "" when all is well again. */
export function watchGps({ onFix, onTrouble }) {
  if (!isSecureContext || !navigator.geolocation) {
    return onTrouble(gettext("This page is not on HTTPS, so it cannot use GPS or work offline. Ask your supervisor for the https:// address."));
  }
  let heardAt = performance.now();
  let denied = false;
  let watch;

  function found({ coords }) {
    denied = false;
    if (coords.accuracy > USELESS_METRES) return;
    heardAt = performance.now();
    onTrouble("");
    const { latitude: lat, longitude: lon, accuracy, speed, heading } = coords;
    onFix({ at: now(), lat, lon, accuracy, speed, heading });
  }

  // Other errors pass, as under a bridge. Only a long silence is worth the driver's attention.
  function failed(error) {
    if (error.code !== error.PERMISSION_DENIED) return;
    denied = true;
    onTrouble(gettext("Location is blocked. Turn on the tablet's location, and allow it for this site in the browser's settings."));
  }

  function start() {
    if (watch !== undefined) navigator.geolocation.clearWatch(watch);
    watch = navigator.geolocation.watchPosition(found, failed, OPTIONS);
  }

  function check() {
    const silence = performance.now() - heardAt;
    // Some tablets report only movement, so ask afresh before taking silence for a fault.
    if (silence > CHECK_MS / 2) start();
    if (silence > LOST_MS && !denied) onTrouble(gettext("No GPS signal. Follow the list, and tap Done or Skipped after each street."));
  }

  start();
  setInterval(check, CHECK_MS);
  navigator.permissions?.query({ name: "geolocation" }).then((permission) => (permission.onchange = start), () => {});
}
