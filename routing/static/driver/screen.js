// Day and night colours, and keeping the screen awake.
import { now } from "./clock.js";
import { $, onEach, toast } from "./dom.js";
import { recall, remember } from "./preferences.js";

const DUSK_DEGREES = -3;
const RADIANS = Math.PI / 180;

let light = recall("light") ?? "auto";

export function chooseLight(redraw) {
  const mark = () => document.querySelectorAll("[data-light]").forEach((button) => (button.ariaPressed = button.dataset.light === light));
  onEach("[data-light]", (choice) => {
    remember("light", (light = choice.light));
    mark();
    redraw();
  });
  mark();
}

/** `place` is [lon, lat]. With none, the tablet's own setting decides. */
export function showLight(place) {
  const dark = () => (place ? sunDegrees(now(), place) < DUSK_DEGREES : matchMedia("(prefers-color-scheme: dark)").matches);
  const theme = light === "night" || (light === "auto" && dark()) ? "dark" : "light";
  if (document.documentElement.dataset.theme !== theme) document.documentElement.dataset.theme = theme;
}

/** The sun's height, to within the few degrees that the equation of time would correct. */
export function sunDegrees(milliseconds, [lon, lat]) {
  const days = milliseconds / 86_400_000;
  const declination = -23.44 * RADIANS * Math.cos((2 * Math.PI * (days + 10)) / 365.2422);
  const hourAngle = 2 * Math.PI * (days % 1) - Math.PI + lon * RADIANS;
  const [sin, cos] = [Math.sin(lat * RADIANS), Math.cos(lat * RADIANS)];
  return Math.asin(sin * Math.sin(declination) + cos * Math.cos(declination) * Math.cos(hourAngle)) / RADIANS;
}

/** The browser drops the lock whenever the page is hidden, and may refuse it until a tap. */
export function stayAwake() {
  let lock, told;
  async function hold() {
    if (document.hidden || lock?.released === false) return;
    lock = await navigator.wakeLock?.request("screen").catch(() => {});
    $("may-sleep").hidden = Boolean(lock);
    if (!navigator.wakeLock && !told) toast($("may-sleep").textContent);
    told = true;
  }
  document.addEventListener("visibilitychange", hold);
  addEventListener("click", hold);
  hold();
}
