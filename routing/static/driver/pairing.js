// Binds the tablet to a truck with a one-time code, scanned or typed.
import { $, setText } from "./dom.js";
import { language } from "./format.js";
import { reloadWith } from "./language.js";
import { recall, remember } from "./preferences.js";

export const scannedCode = () => new URLSearchParams(location.hash.slice(1)).get("pair");

/** The pairing that the tablet has, after using a scanned code or asking for one if it must. */
export async function pairing() {
  const code = scannedCode();
  let error = recall("revoked") ? gettext("A supervisor has unpaired this tablet. Ask for a new code.") : "";
  // What these browsers store does not reach the installed app, so the code is kept for that.
  const early = code !== null && !recall("pairing") && (navigator.standalone === false || /MicroMessenger/.test(navigator.userAgent));
  if (early) {
    $("code").value = code;
    error = gettext("First add this page to the home screen; from WeChat, open it in the browser. Then type this code in the app.");
  } else if (code !== null) {
    // Out of the address, so that a reload does not try a spent code.
    history.replaceState(null, "", location.pathname + location.search);
    error = await pair(code);
  }
  if (recall("pairing")) return { ...recall("pairing"), error };

  $("pairing").hidden = false;
  setText($("pair-error"), error);
  await new Promise((resolve) => {
    $("pair").addEventListener("submit", async (event) => {
      event.preventDefault();
      const button = $("pair").querySelector("button");
      button.disabled = true;
      setText($("pair-error"), await pair($("code").value.trim()));
      button.disabled = false;
      if (recall("pairing")) resolve();
    });
  });
  if (early) history.replaceState(null, "", location.pathname + location.search);
  $("pairing").hidden = true;
  return recall("pairing");
}

/** Resolves with what went wrong, or with "". */
async function pair(code) {
  try {
    const response = await fetch("/api/v1/pair/", {
      method: "POST",
      headers: { "Content-Type": "application/json", "Accept-Language": language },
      body: JSON.stringify({ code }),
      // The admin's cookies have nothing to do with this, and one would override the language.
      credentials: "omit",
    });
    const answer = await response.json();
    if (!response.ok) return answer.detail ?? gettext("That code does not work. Ask for a new one.");
    remember("pairing", answer);
    remember("revoked", false);
    return "";
  } catch {
    return gettext("The server cannot be reached. Check the connection and try again.");
  }
}

export function unpair() {
  remember("pairing", undefined);
  remember("revoked", true);
  reloadWith("truck", undefined);
}

/** The demo truck that the address names, if any. */
export function ride() {
  const plate = new URLSearchParams(location.search).get("truck");
  const button = [...$("menu").querySelectorAll("[data-ride]")].find(({ dataset }) => dataset.ride === plate);
  if (!button || scannedCode() !== null) return undefined;
  button.ariaPressed = true;
  return { token: button.dataset.token, truck: { id: "ride", plate }, viewer: true };
}
