// The tablet's language is its own: the last one chosen, on it or by a supervisor for its driver.
import { language } from "./format.js";
import { recall, remember } from "./preferences.js";

const isOffered = (code) => [...document.querySelectorAll("[data-language]")].some((button) => button.dataset.language === code);

export function reloadWith(name, value) {
  const address = new URL(location);
  if (value === undefined) address.searchParams.delete(name);
  else address.searchParams.set(name, value);
  if (address.href === location.href) location.reload();
  else location.replace(address);
}

/** Returns whether the page is about to load again in that language. */
export function switchLanguage(code) {
  if (code === language || !isOffered(code)) return false;
  reloadWith("language", code);
  return true;
}

export function resumeLanguage() {
  if (!new URLSearchParams(location.search).has("language") && switchLanguage(recall("language"))) return true;
  remember("language", language);
  return false;
}

/** Only when the driver's setting changes, so that a choice made on the tablet holds. */
export function followDriver(code) {
  if (!code || code === recall("driver-language")) return;
  remember("driver-language", code);
  switchLanguage(code);
}
