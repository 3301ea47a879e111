// Business time, which is the server's, and how the board writes it.
let reading = Date.now() / 1000;
let readAt = performance.now();
const formats = new Map();

export function setClock(seconds) {
  [reading, readAt] = [seconds, performance.now()];
}

export const now = () => reading + (performance.now() - readAt) / 1000;

export function timeOfDay(seconds, timeZone) {
  if (!formats.has(timeZone)) {
    formats.set(timeZone, new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone }));
  }
  return formats.get(timeZone).format(seconds * 1000);
}

export function countdown(deadline) {
  const left = Math.round(deadline - now());
  if (left < 0) return interpolate(gettext("%s min late"), [Math.ceil(-left / 60)]);
  return `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
}

export function ago(since) {
  const minutes = Math.floor((now() - since) / 60);
  return minutes < 1 ? gettext("just now") : interpolate(gettext("%s min ago"), [minutes]);
}
