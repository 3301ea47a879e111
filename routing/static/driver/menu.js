// The menu, with the route's sheet and downloads.
import { $, make, onEach, toast } from "./dom.js";

export function openMenu(trip, uplink) {
  $("open-menu").addEventListener("click", () => {
    for (const button of document.querySelectorAll("[data-export]")) button.disabled = !trip.route;
    $("menu").showModal();
  });

  onEach("[data-export]", async ({ export: form }) => {
    $("menu").close();
    try {
      const response = await uplink.fetchRevision(trip.revision, form);
      if (form === "print") print(await response.text());
      else download(await response.blob(), `${$("plate").textContent}-${trip.revision}.${form}`);
    } catch {
      toast(gettext("That needs a connection. Try again when you are online."));
    }
  });
}

function print(sheet) {
  document.querySelector("iframe")?.remove();
  const frame = make("iframe", { srcdoc: sheet, tabIndex: -1, onload: () => frame.contentWindow.print() });
  document.body.append(frame);
}

function download(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
